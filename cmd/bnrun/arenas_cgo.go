//go:build cgo && linux

package main

// A build with cgo, which is what go install makes where there is a C compiler, starts its threads through the C
// library. glibc reserves 64 MB of address space for each thread that allocates, though Go puts nothing there, and under
// a cluster's ulimit -v that can leave none for the heap. One arena for all threads is enough. It must be asked for before
// Go starts any, so this is a constructor. A build without cgo has no such arenas, and leaves this file out.

/*
#include <malloc.h>

__attribute__((constructor)) static void use_one_arena(void) {
#ifdef M_ARENA_MAX
	mallopt(M_ARENA_MAX, 1);
#endif
}
*/
import "C"
