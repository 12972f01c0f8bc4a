# From the root of the checkout:
#   docker build -f cmd/sluice/internal/release/Dockerfile -t sluice .
FROM --platform=$BUILDPLATFORM golang:1.26 AS build
ARG TARGETOS TARGETARCH
ARG VERSION=0.0.0-dev
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 GOOS=$TARGETOS GOARCH=$TARGETARCH go build -trimpath -buildvcs=false \
        -ldflags "-s -w -X main.releaseVersion=$VERSION" -o /image/usr/bin/sluice ./cmd/sluice \
    && mkdir -p /image/etc/sluice /image/etc/ssl/certs \
    && cp /etc/ssl/certs/ca-certificates.crt /image/etc/ssl/certs/ \
    && mkdir -m 1777 /image/tmp

FROM scratch
COPY --from=build /image/ /
USER 65532:65532
WORKDIR /etc/sluice
# Also for "demo", whose own default could not be reached from outside the container.
ENV SLUICE_LISTEN=:8280
# The admin port stays on the container's loopback until SLUICE_ADMIN=:9201 and SLUICE_ADMIN_TOKEN are set.
EXPOSE 8280 9201
ENTRYPOINT ["/usr/bin/sluice"]
CMD ["run", "/etc/sluice"]
