GO ?= go

.PHONY: build test test-debian lint plugins proto cuda test-cuda test-gpu dist clean

build: ## bin/rothe
	$(GO) build -o bin/ ./cmd/rothe

test: ## the tests that need only Go
	$(GO) test ./...

test-debian: ## the tests that need the packages in .ci/packages
	$(GO) test -tags debian -run '^TestDebian' ./...

plugins: ## the stock plugins, as programs in bin/
	$(MAKE) -C plugins build

proto: ## regenerate the plugin protocol's code
	$(MAKE) -C plugins proto

cuda: ## bin/rothe-backend-cuda, against CUDA 12 or 13
	$(MAKE) -C backends/cuda build

test-cuda test-gpu: ## the CUDA back end, on a stand-in or on a GPU
	$(MAKE) -C backends/cuda $@

dist: ## archives for Linux, macOS and Windows in dist/
	$(GO) run ./internal/dist

clean:
	rm -rf bin dist
