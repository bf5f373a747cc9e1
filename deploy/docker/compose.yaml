# A cluster on one machine. No port is published: commands run in the scheduler's container.
name: poolnash

x-node: &node
  image: poolnash
  pull_policy: never
  init: true
  restart: unless-stopped
  # Your own user, who can read the key and will own the stores.
  user: ${POOLNASH_USER:?set it to your user and group numbers, such as 1000:1000}
  environment:
    DASK_CONFIG: /tls/dask.yaml
    HOME: /tmp

services:
  scheduler:
    <<: *node
    command: [dask, scheduler, --protocol, tls, --port, "8786", --no-dashboard, --dashboard-address, "127.0.0.1:0"]
    working_dir: /studies
    volumes:
      - ${POOLNASH_TLS:?set it to the folder from make-tls.sh}:/tls:ro
      - ${POOLNASH_STUDIES:?set it to a folder for scenarios and stores}:/studies

  worker:
    <<: *node
    # The solvers are not safe in threads.
    command: [dask, worker, "tls://scheduler:8786", --nworkers, "1", --nthreads, "1", --memory-limit, 2GiB,
              --no-dashboard, --dashboard-address, "127.0.0.1:0"]
    working_dir: /tmp
    volumes:
      - ${POOLNASH_TLS:?set it to the folder from make-tls.sh}:/tls:ro
    depends_on: [scheduler]
    deploy:
      replicas: 2
