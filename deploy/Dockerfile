# Build from the root of the repository: docker build -f deploy/Dockerfile -t tideway .
FROM golang:1.26-alpine AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -o /out/tideway ./cmd/tideway

FROM alpine:3.22
RUN adduser -D -H -u 65532 tideway && install -d -o tideway -g tideway /data /maps
COPY --from=build /out/tideway /usr/local/bin/tideway
COPY LICENSE THIRD_PARTY_NOTICES.txt /usr/share/licenses/tideway/
USER 65532:65532
WORKDIR /data
# Listening beyond loopback needs TIDEWAY_WRITE_TOKEN when the container runs.
ENV TIDEWAY_HTTP=0.0.0.0:8080 TIDEWAY_DATA=/data
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=10s --start-period=5m CMD ["wget", "-q", "-O", "/dev/null", "http://127.0.0.1:8080/readyz"]
ENTRYPOINT ["tideway"]
CMD ["serve", "--demo"]
