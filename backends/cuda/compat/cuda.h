// Found ahead of the toolkit's cuda.h, so that gorgonia.org/cu compiles against CUDA 13.
// Five calls that it wraps changed their parameters there. Rothe makes none of them.
#ifndef ROTHE_COMPAT_CUDA_H
#define ROTHE_COMPAT_CUDA_H

#include_next <cuda.h>

#if CUDA_VERSION >= 13000
#undef cuCtxCreate
#undef cuMemAdvise
#undef cuMemPrefetchAsync
#undef cuGraphAddDependencies
#undef cuGraphGetEdges
#define cuCtxCreate retiredCtxCreate
#define cuMemAdvise retiredMemAdvise
#define cuMemPrefetchAsync retiredMemPrefetchAsync
#define cuGraphAddDependencies retiredGraphAddDependencies
#define cuGraphGetEdges retiredGraphGetEdges

#define RETIRED(call) static inline CUresult call { return CUDA_ERROR_NOT_SUPPORTED; }
RETIRED(cuCtxCreate(CUcontext *context, unsigned int flags, CUdevice device))
RETIRED(cuMemAdvise(CUdeviceptr at, size_t bytes, CUmem_advise advice, CUdevice device))
RETIRED(cuMemPrefetchAsync(CUdeviceptr at, size_t bytes, CUdevice device, CUstream stream))
RETIRED(cuGraphAddDependencies(CUgraph graph, const CUgraphNode *from, const CUgraphNode *to, size_t count))
RETIRED(cuGraphGetEdges(CUgraph graph, CUgraphNode *from, CUgraphNode *to, size_t *count))
#undef RETIRED
#endif

#endif
