GO ?= go
PROTOC ?= protoc
BIN ?= ../bin

PROTO = rothe_plugin_v1
GO_OUT = ../framework/internal/wire/pb

.PHONY: build proto

build: ## each stock activation and integrator, as a program in bin/
	$(GO) build -o $(BIN)/ ./cmd/...

proto: ## the protocol's Go and Python code; needs protoc (Debian's protobuf-compiler)
	tools=$$(mktemp -d) && trap 'rm -rf "$$tools"' EXIT && \
	$(GO) build -o "$$tools/" google.golang.org/protobuf/cmd/protoc-gen-go && \
	GOBIN="$$tools" $(GO) install google.golang.org/grpc/cmd/protoc-gen-go-grpc@v1.6.2 && \
	PATH="$$tools:$$PATH" $(PROTOC) -I protocol $(PROTO).proto \
		--go_out=paths=source_relative:$(GO_OUT) --go-grpc_out=paths=source_relative:$(GO_OUT) \
		--python_out="$$tools" --pyi_out="$$tools" && \
	for file in $(PROTO)_pb2.py $(PROTO)_pb2.pyi; do \
		printf '# flake8: noqa\n# mypy: ignore-errors\n' | cat - "$$tools/$$file" >python/$$file; \
	done
