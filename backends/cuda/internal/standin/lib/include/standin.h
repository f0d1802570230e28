// How a test watches and upsets the stand-in.
#pragma once

#include <stdbool.h>

typedef struct {
	long calls, launches, waits, allocations, transfers, bytes_moved, violations; // so far
	long live_allocations, live_handles, live_contexts;
} standin_counts;

typedef enum {
	STANDIN_NONE,
	STANDIN_STATUS,    // the call returns a failure
	STANDIN_NO_MEMORY, // a call that may allocate finds no room
	STANDIN_LATE,      // a launch is accepted and not done, and each later wait fails
	STANDIN_INFO       // a cuSOLVER routine does nothing, and says so only in devInfo
} standin_fault;

standin_counts standin_count(void);

// Arms a fault for the call after that many more. It lapses if that call cannot fail so.
void standin_arm(standin_fault fault, long after);

// Disarms, and reports whether the fault struck.
bool standin_disarm(void);
