#include "core.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

standin_counts counts;
struct context contexts[GPUS];
_Thread_local struct context *current;

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

int lock(void) { return pthread_mutex_lock(&mutex); }
void unlock(int *unused) { pthread_mutex_unlock(&mutex); }

static standin_fault armed;
static long target;
static bool struck;

standin_counts standin_count(void) {
	LOCK;
	return counts;
}

void standin_arm(standin_fault fault, long after) {
	LOCK;
	armed = fault, target = counts.calls + after, struck = false;
}

bool standin_disarm(void) {
	LOCK;
	armed = STANDIN_NONE;
	return struck;
}

outcome violation(const char *call, const char *rule) {
	counts.violations++;
	fprintf(stderr, "stand-in: %s breaks the rule: %s\n", call, rule);
	return INVALID;
}

static outcome strike(int traits) {
	if (armed == STANDIN_STATUS) return FAILED;
	if (armed == STANDIN_NO_MEMORY && traits & ALLOCATES) return NO_MEMORY;
	if (armed == STANDIN_INFO && traits & INFORMS) return MISINFORMED;
	if (armed != STANDIN_LATE || !(traits & LAUNCHES)) return PROCEED;
	current->faulted = true;
	return SKIPPED;
}

outcome admit(const char *call, int traits) {
	bool due = counts.calls++ == target;
	counts.launches += (traits & LAUNCHES) != 0;
	counts.waits += (traits & WAITS) != 0;
	if (traits & (CONTEXT | LAUNCHES | WAITS) && !(current && current->retained)) {
		violation(call, "a context is current on the calling thread");
		return UNREADY;
	}
	// Memory stays exhausted until the test disarms, so that trying again does not hide it.
	outcome result = due || (struck && armed == STANDIN_NO_MEMORY) ? strike(traits) : PROCEED;
	struck |= result != PROCEED;
	if (result != PROCEED || !(traits & (LAUNCHES | WAITS)) || !current->faulted) return result;
	return traits & WAITS ? FAILED : SKIPPED;
}

enum { HANDLES = 256 };
static struct standin_handle handles[HANDLES];

struct standin_handle *open_handle(const char *library) {
	for (int i = 0; i < HANDLES; i++) {
		if (handles[i].context) continue;
		handles[i] = (struct standin_handle){current, library};
		counts.live_handles++;
		return &handles[i];
	}
	abort();
}

bool handle_serves(const void *handle, const char *library) {
	const struct standin_handle *h = handle;
	return h >= handles && h < handles + HANDLES && current && h->context == current && !strcmp(h->library, library);
}

void close_handle(void *handle) {
	((struct standin_handle *)handle)->context = NULL;
	counts.live_handles--;
}

// Device addresses lie where the processor faults on any access, and none is given twice.
static const uintptr_t first_address = (uintptr_t)0x80 << 48;

static struct allocation {
	uintptr_t at;
	size_t bytes;
	char *data;
	struct context *context;
	bool forgiven;
} *live; // by address
static size_t live_count;

bool on_host(const void *p) { return p && (uintptr_t)p < first_address; }

size_t capacity(void) {
	const char *bytes = getenv("STANDIN_MEMORY");
	return bytes ? strtoull(bytes, NULL, 10) : (size_t)4 << 30;
}

uintptr_t allocate(size_t bytes) {
	static uintptr_t taken;
	if (current->used + bytes > capacity()) return 0;
	struct allocation a = {first_address + taken, bytes, malloc(bytes), current, false};
	if (!a.data || !(live = realloc(live, (live_count + 1) * sizeof a))) abort();
	memset(a.data, 0xff, bytes); // NaN
	taken += (bytes / 256 + 2) * 256;
	current->used += bytes;
	counts.live_allocations++;
	live[live_count++] = a;
	return a.at;
}

static struct allocation *find(uintptr_t at) {
	size_t low = 0, high = live_count;
	while (low < high) {
		size_t middle = (low + high) / 2;
		if (live[middle].at <= at) low = middle + 1;
		else high = middle;
	}
	return low && live[low - 1].context == current ? &live[low - 1] : NULL;
}

void forgive(uintptr_t at) {
	struct allocation *a = find(at);
	if (a && !a->forgiven) a->forgiven = true, counts.live_allocations--;
}

bool release(uintptr_t at) {
	struct allocation *a = find(at);
	if (!a || a->at != at) return false;
	forgive(at);
	current->used -= a->bytes;
	free(a->data);
	memmove(a, a + 1, (live + --live_count - a) * sizeof *a);
	return true;
}

void *storage(uintptr_t at, size_t bytes) {
	struct allocation *a = find(at);
	return a && at - a->at + bytes <= a->bytes ? a->data + (at - a->at) : NULL;
}

// Empty shapes are refused too: what the real routines do with them is not always documented.
block locate(const double *at, long rows, long cols, long ld) {
	bool sound = rows > 0 && cols > 0 && ld >= rows && (uintptr_t)at % sizeof *at == 0;
	return (block){sound ? storage((uintptr_t)at, ((cols - 1) * ld + rows) * sizeof *at) : NULL, rows, cols, ld};
}

bool apart(block a, block b) {
	long offset = ((intptr_t)a.data - (intptr_t)b.data) / (long)sizeof(double);
	for (long j = 0; j < a.cols; j++) {
		long first = offset + j * a.ld, last = first + a.rows - 1;
		long k = first < b.rows ? 0 : (first - b.rows) / b.ld + 1; // b's first column that ends at first or later
		if (k < b.cols && k * b.ld <= last) return false;
	}
	return true;
}
