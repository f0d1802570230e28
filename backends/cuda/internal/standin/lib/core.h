// The state that the stand-in's three libraries share, and the checks that each call begins with.
#pragma once

#include <standin.h>
#include <stddef.h>
#include <stdint.h>

enum { GPUS = 2 };

struct context {
	int retained;
	bool faulted;
	size_t used;
};

struct standin_handle {
	struct context *context;
	const char *library;
};

extern standin_counts counts;
extern struct context contexts[GPUS];
extern _Thread_local struct context *current;

// What a call does, which decides what it needs and how it can fail.
enum { CONTEXT = 1, LAUNCHES = 2, WAITS = 4, ALLOCATES = 8, INFORMS = 16 };

// Each library's status() turns an outcome into its own code.
typedef enum { PROCEED, SKIPPED, MISINFORMED, FAILED, NO_MEMORY, UNREADY, INVALID } outcome;

int lock(void);
void unlock(int *);
outcome admit(const char *call, int traits);
outcome violation(const char *call, const char *rule);

#define LOCK __attribute__((cleanup(unlock))) int locked = lock()
#define BEGIN(traits) \
	LOCK; \
	outcome admitted = admit(__func__, traits); \
	if (admitted != PROCEED && admitted != MISINFORMED) return status(admitted)
#define REQUIRE(rule) \
	if (!(rule)) return status(violation(__func__, #rule))

struct standin_handle *open_handle(const char *library);
bool handle_serves(const void *handle, const char *library); // it is open, and its context is current
void close_handle(void *handle);

size_t capacity(void);
uintptr_t allocate(size_t bytes);
bool release(uintptr_t at);
void forgive(uintptr_t at); // its release was made to fail, so it is no leak
bool on_host(const void *);

// The storage behind a range within one live allocation of the current context, or NULL.
void *storage(uintptr_t at, size_t bytes);

// A matrix on the device. Its data is NULL if its address, shape or leading dimension is wrong.
typedef struct {
	double *data;
	long rows, cols, ld;
} block;

block locate(const double *at, long rows, long cols, long ld);
bool apart(block, block);
