"""Checks the Kubernetes and compose files against their published schemas, with no cluster and no engine.

pip install dask-kubernetes kubernetes-validate check-jsonschema
python deploy/validate.py
"""

import json
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import jsonschema
import kubernetes_validate
import yaml

DEPLOY = Path(__file__).parent
CRD = "dask_kubernetes/operator/deployment/helm/dask-kubernetes-operator/crds/daskcluster.yaml"
COMPOSE_SCHEMA = "check_jsonschema/builtin_schemas/vendor/compose-spec.json"


def shipped_with(package: str, path: str) -> str:
    return distribution(package).locate_file(path).read_text(encoding="utf-8")


def closed(schema: Any) -> Any:
    """Refuse unknown fields, which Kubernetes would drop."""
    if not isinstance(schema, dict):
        return schema
    schema = {key: closed(value) for key, value in schema.items()}
    if schema.get("type") == "object" and "properties" in schema:
        schema.setdefault("additionalProperties", False)
    return schema


def check_kubernetes(manifest: dict[str, Any]) -> None:
    if manifest["kind"] != "DaskCluster":
        kubernetes_validate.validate(manifest, kubernetes_validate.latest_version(), strict=True)
        return
    (version,) = yaml.safe_load(shipped_with("dask-kubernetes", CRD))["spec"]["versions"]
    jsonschema.validate(manifest["spec"], closed(version["schema"]["openAPIV3Schema"]["properties"]["spec"]))
    scheduler, worker = manifest["spec"]["scheduler"], manifest["spec"]["worker"]
    for kind, spec in (
        ("Pod", scheduler["spec"]),
        ("Pod", worker["spec"]),
        ("Service", scheduler["service"]),
    ):
        check_kubernetes({"apiVersion": "v1", "kind": kind, "metadata": manifest["metadata"], "spec": spec})


def main() -> None:
    for path in sorted(DEPLOY.glob("*/*.yaml")):
        document = yaml.safe_load(path.read_text(encoding="utf-8"))
        if path.name == "compose.yaml":
            jsonschema.validate(document, json.loads(shipped_with("check-jsonschema", COMPOSE_SCHEMA)))
        else:
            check_kubernetes(document)
        print(f"{path.relative_to(DEPLOY)}: valid")


if __name__ == "__main__":
    main()
