# One image for scheduler, workers and client, so that their versions match. From the repository's root:
#     docker build --file deploy/docker/Dockerfile --tag poolnash .
FROM python:3.11-slim

WORKDIR /opt/poolnash
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY models models
COPY scenarios scenarios
COPY pipeline pipeline
RUN pip install --no-cache-dir --constraint constraints.txt ".[s3]"

RUN useradd --create-home --uid 1000 poolnash
USER 1000
WORKDIR /home/poolnash
CMD ["poolnash", "--help"]
