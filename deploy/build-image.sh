#!/bin/sh
# Builds the image from this checkout, with Go and Docker alone. Nothing is pulled.
#   deploy/build-image.sh [TAG]
set -eu
cd "$(dirname "$0")/.."
context=$(mktemp -d)
trap 'rm -rf "$context"' EXIT
mkdir "$context/data" "$context/tmp"
cp deploy/Dockerfile "$context"
CGO_ENABLED=0 GOOS=linux go build -ldflags='-s -w' -o "$context" ./cmd/coord ./cmd/worker
chmod 755 "$context/coord" "$context/worker"
docker build --tag "${1:-widelp:local}" "$context"
