/* What the files of the runtime share. runtime.py mirrors these structures and numbers. */
#ifndef CGBENCH_GUARD_H
#define CGBENCH_GUARD_H

#ifdef _WIN32
#define EXPORTED __declspec(dllexport)
#else
#define EXPORTED __attribute__((visibility("default")))
#endif

/* How a guarded call ended. */
enum { RETURNED, LEFT, EXITED, FAILED_CHECK, FAULTED, INTERRUPTED };

typedef struct {
    int how;
    int code; /* The exit code, or the number of the signal. */
    char text[512];
} ending;

typedef void (*routine)(void);
typedef struct guard guard;

/* The innermost guard of this thread while the user's code runs, and NULL while Python does. */
extern _Thread_local guard *active_guard;

/* Call body(data), from anywhere inside which cgbench_leave can jump back. */
void guarded(void (*body)(void *), void *data, ending *end);

/* End the guarded call in hand. This returns only if the thread has none. */
EXPORTED void cgbench_leave(int how, int code, const char *text);

/* A monotonic clock, and the seconds since one of its readings, less what it takes to read it. */
double now(void);
double since(double began);

/* Note that Python has had the chance to act on a Ctrl-C. */
void forget_interrupt(void);

#endif
