GO ?= go
NVCC := $(realpath $(shell command -v nvcc))
CUDA_HOME ?= $(patsubst %/include/cuda.h,%,$(firstword $(wildcard $(addsuffix /include/cuda.h,\
	$(CUDA_PATH) $(NVCC:/bin/nvcc=) /usr/local/cuda /opt/cuda /usr))))

ROOT := $(abspath ../..)
WORK := $(CURDIR)/.build
PACKAGES := ./... ../../cmd/rothe-backend-cuda

.PHONY: build test-cuda test-gpu lint toolkit

# cgo(include folder, library folder, a stamp that keeps Go's cache from mixing toolkits).
# gorgonia.org/cu asks for -lcuda and is given an empty archive: internal/device/driver.c loads
# the driver, so that the program starts without one and can say what is missing.
cgo = CGO_ENABLED=1 CGO_CPPFLAGS='-I$(CURDIR)/compat -I$1 -DROTHE_TOOLKIT=$3' \
	CGO_LDFLAGS='-L$(WORK)/empty -L$2 -Wl,-rpath,$2 -Wl,-z,lazy -Wl,--export-dynamic -Wl,--unresolved-symbols=ignore-in-object-files'

# test(tags, folder for the programs)
test = $(GO) build -tags $1 -o $2/ ../../cmd/rothe ../../cmd/rothe-backend-cuda && \
	ROTHE_TEST_PROGRAMS=$2 $(GO) test -tags $1 -vet=off -count=1 $(TESTFLAGS) $(PACKAGES)

$(WORK)/empty/libcuda.a:
	mkdir -p $(@D)
	$(AR) rc $@

# The real thing.

VERSION = $(shell sed -n 's/^.define CUDA_VERSION  *\([0-9]*\).*/\1/p' $(CUDA_HOME)/include/cuda.h 2>/dev/null)
REAL = $(call cgo,$(CUDA_HOME)/include,$(firstword $(wildcard $(CUDA_HOME)/lib64) $(CUDA_HOME)/lib),$(VERSION))

toolkit: $(WORK)/empty/libcuda.a
	@case '$(VERSION)' in \
	12???|13???) ;; \
	'') echo 'No CUDA toolkit was found$(if $(CUDA_HOME), in $(CUDA_HOME)). Install CUDA 12 or 13, or give its folder: make cuda CUDA_HOME=/usr/local/cuda-12.6' >&2; exit 1;; \
	*) echo 'The toolkit in $(CUDA_HOME) has CUDA_VERSION $(VERSION). Install CUDA 12 or 13, and give its folder as CUDA_HOME.' >&2; exit 1;; \
	esac
	@for header in cublas_v2.h cusolverDn.h; do test -e $(CUDA_HOME)/include/$$header || { \
		echo "The toolkit in $(CUDA_HOME) lacks $$header. Install the development files of cuBLAS and cuSOLVER." >&2; exit 1; }; done

build: toolkit
	$(REAL) $(GO) build -tags cuda -o $(ROOT)/bin/ ../../cmd/rothe-backend-cuda

test-gpu: toolkit
	export $(REAL) && $(call test,cuda,$(WORK)/gpu)

# The stand-in. What is built against it stays in .build, and must not be shipped.

SOURCE := internal/standin/lib
FAKE := $(WORK)/standin
HEADERS := $(FAKE)/include/cuda.h $(patsubst $(SOURCE)/%,$(FAKE)/%,$(wildcard $(SOURCE)/include/*.h))
LIBRARIES := $(FAKE)/lib/libcublas.so $(FAKE)/lib/libcusolver.so $(FAKE)/driver/libcuda.so.1
STANDIN = $(call cgo,$(FAKE)/include,$(FAKE)/lib,$(firstword $(shell cat $(HEADERS) compat/cuda.h | cksum)))
COMPILE = mkdir -p $(@D) && $(CC) -O2 -Wall -Werror -pthread -I$(FAKE)/include -o $@ $< -L$(FAKE)/lib -Wl,-rpath,$(FAKE)/lib

# gorgonia.org/cu carries a preprocessed cuda.h. It is passed off as CUDA 13, so that compat/cuda.h is compiled too.
$(FAKE)/include/cuda.h: Makefile
	mkdir -p $(@D)
	$(GO) mod download gorgonia.org/cu
	printf '%s\n' '#pragma once' '#include <stdint.h>' '#include <stdlib.h>' '#define CUDA_VERSION 13000' \
		'#define CU_TRSF_READ_AS_INTEGER 1' '#define CU_TRSF_NORMALIZED_COORDINATES 2' >$@.part
	sed -n '/^typedef uint32_t cuuint32_t/,$$p' "$$($(GO) list -m -f '{{.Dir}}' gorgonia.org/cu)/cmd/genlib/cuda.h" >>$@.part
	mv $@.part $@

$(FAKE)/include/%.h: $(SOURCE)/include/%.h
	mkdir -p $(@D) && cp $< $@

$(FAKE)/lib/libstandin.so: $(SOURCE)/core.c $(SOURCE)/core.h $(HEADERS)
	$(COMPILE) -shared -fPIC

$(FAKE)/lib/libcu%.so: $(SOURCE)/cu%.c $(FAKE)/lib/libstandin.so
	$(COMPILE) -shared -fPIC -lstandin -llapacke -lblas

$(FAKE)/driver/libcuda.so.1: $(SOURCE)/driver.c $(FAKE)/lib/libstandin.so
	$(COMPILE) -shared -fPIC -lstandin

$(FAKE)/strictness: $(SOURCE)/strictness.c $(LIBRARIES)
	$(COMPILE) $(LIBRARIES) -lstandin

test-cuda: $(FAKE)/strictness $(WORK)/empty/libcuda.a
	$(FAKE)/strictness
	unset CUDA_VISIBLE_DEVICES && export $(STANDIN) LD_LIBRARY_PATH=$(FAKE)/driver OPENBLAS_NUM_THREADS=1 && $(call test,'cuda standin',$(FAKE)/bin)

lint: $(HEADERS) $(WORK)/empty/libcuda.a
	$(STANDIN) $(GO) vet -tags cuda,standin $(PACKAGES)
	$(STANDIN) golangci-lint run --build-tags cuda,standin $(PACKAGES)
