#!/bin/sh
# Makes a key, a certificate and Dask's TLS settings in a new folder. Every recipe here uses them.
# Whoever can read the key can run code on the cluster.
#
#     deploy/make-tls.sh FOLDER [PATH]
#
# PATH is where the cluster will see the folder, if that is somewhere else, as in a container.
set -eu

folder=${1:?usage: make-tls.sh FOLDER [PATH]}
umask 077
mkdir -- "$folder"
cd -- "$folder"
seen_at=$(printf %s "${2:-$PWD}" | sed "s/'/''/g")

# The certificate is its own authority, so the cluster trusts the holders of this key and no one else.
openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 365 \
    -subj /CN=poolnash -keyout key.pem -out cert.pem

cat >dask.yaml <<SETTINGS
distributed:
  comm:
    require-encryption: true
    default-scheme: tls
    tls:
      ca-file: '$seen_at/cert.pem'
      scheduler: {cert: '$seen_at/cert.pem', key: '$seen_at/key.pem'}
      worker: {cert: '$seen_at/cert.pem', key: '$seen_at/key.pem'}
      client: {cert: '$seen_at/cert.pem', key: '$seen_at/key.pem'}
SETTINGS
