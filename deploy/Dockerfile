# Built by build-image.sh, which supplies the two static binaries and an empty data directory.
FROM scratch
COPY coord worker /usr/local/bin/
# A new Docker volume takes its owner from this directory.
COPY --chown=65532:65532 data /data
ENV PATH=/usr/local/bin
USER 65532:65532
CMD ["coord", "--help"]
