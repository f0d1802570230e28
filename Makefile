GO ?= go
PYTHON ?= /usr/bin/python3
# Leaving out libc and the tracing of gRPC shortens start-up.
LEAN = CGO_ENABLED=0 GOFLAGS=-tags=grpcnotrace

.PHONY: build test test-compat test-debian made-up lint plugins proto cuda test-cuda test-gpu dist gallery clean

build: ## bin/rothe
	$(LEAN) $(GO) build -o bin/ ./cmd/rothe

test: ## the tests that need only Go
	$(GO) test ./...

test-compat: ## that what was released keeps working; needs the git history
	$(GO) test -C compat -count=1 .

test-debian: ## the tests that need the packages in .ci/packages
	$(GO) test -tags debian -timeout 15m -run '^TestDebian' ./...

made-up: ## problems with known answers, by the thousand; ARGS='-families ring -each 5' chooses others
	$(GO) test -C framework/internal/madeup -v -timeout 0 -run NoMadeUp -args $(or $(ARGS),-problems 3000)

lint: ## needs golangci-lint and the packages in .ci/packages
	$(GO) vet -tags debian ./...
	$(GO) vet -tags openblas ./benchmarks/openblas
	golangci-lint run
	cd compat && golangci-lint run
	$(MAKE) -C backends/cuda lint
	$(PYTHON) -m flake8
	$(PYTHON) -m mypy --strict --ignore-missing-imports $$(git ls-files '*.py' | grep -v -e /testdata/ -e /tests/ -e _pb2)

plugins: ## the stock plugins, as programs in bin/
	$(LEAN) $(MAKE) -C plugins build
	$(LEAN) $(GO) build -o bin/ ./cmd/rothe-backend-cpu-process

proto: ## regenerate the plugin protocol's code
	$(MAKE) -C plugins proto

cuda: ## bin/rothe-backend-cuda, against CUDA 12 or 13
	$(MAKE) -C backends/cuda build

test-cuda test-gpu: ## the CUDA back end, on a stand-in or on a GPU
	$(MAKE) -C backends/cuda $@

dist: ## archives and Python wheels for Linux, macOS and Windows in dist/
	$(GO) run ./cmd/internal/dist

gallery: ## docs/gallery.md and its pictures; ONLY='disk brick' redraws just those and any new ones
	$(GO) run ./cmd/internal/gallery $(ONLY)

clean:
	rm -rf bin dist
