"""Raises a flag that compiled code can poll when a signal comes, and then passes the signal on to Python."""

cdef extern from *:
    """
    #include <signal.h>

    static volatile int* corbit_flag;

    #ifdef _WIN32
    static PyOS_sighandler_t corbit_earlier[NSIG];

    static void corbit_on_signal(int number) {
        volatile int* flag = corbit_flag;
        if (flag) *flag = 1;
        corbit_earlier[number](number);
    }

    static int corbit_hook(int number) {
        PyOS_sighandler_t earlier = PyOS_getsig(number);
        if (earlier == SIG_DFL || earlier == SIG_IGN || earlier == SIG_ERR) return 0;
        corbit_earlier[number] = earlier;
        PyOS_setsig(number, corbit_on_signal);
        return 1;
    }

    static void corbit_unhook(int number) { PyOS_setsig(number, corbit_earlier[number]); }
    #else
    static struct sigaction corbit_earlier[SIGTERM + 1];

    static void corbit_on_signal(int number) {
        if (corbit_flag) *corbit_flag = 1;
        corbit_earlier[number].sa_handler(number);
    }

    /* Python's own handler takes one argument. One that takes three is a host program's, and is left alone. */
    static int corbit_hook(int number) {
        struct sigaction action;
        if (sigaction(number, NULL, &action) || action.sa_flags & SA_SIGINFO) return 0;
        if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN) return 0;
        if (action.sa_handler == corbit_on_signal) return 0;
        corbit_earlier[number] = action;
        action.sa_handler = corbit_on_signal;
        return !sigaction(number, &action, NULL);
    }

    static void corbit_unhook(int number) { sigaction(number, &corbit_earlier[number], NULL); }
    #endif
    """
    int* flag "corbit_flag"
    const int SIGINT
    const int SIGTERM
    bint hook "corbit_hook" (int number)
    void unhook "corbit_unhook" (int number)

from threading import get_ident, main_thread

from numpy import intc, zeros


def interruptible(work):
    """`work(stop)`, in this thread, with `stop[0]` set by Ctrl-C or a request to terminate.

    Python runs its handlers only between its own instructions, so a long compiled call would not hear them.
    """
    global flag
    cdef int[::1] view
    cdef bint interrupt, terminate
    stop = zeros(1, intc)
    if get_ident() != main_thread().ident or flag != NULL:
        return work(stop)
    view = stop
    while True:
        flag = &view[0]
        interrupt, terminate = hook(SIGINT), hook(SIGTERM)
        try:
            result = work(stop)
        finally:
            if interrupt:
                unhook(SIGINT)
            if terminate:
                unhook(SIGTERM)
            flag = NULL
        if not view[0]:
            return result
        view[0] = 0  # the program's handler raised nothing, so it still wants the result
