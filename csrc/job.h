/* A job is a run of shuffles that threads share out among themselves. */
#ifndef QHAT_JOB_H
#define QHAT_JOB_H

#include <stdatomic.h>

#include "qhat.h"

struct job;

/* A worker claims shuffles until none is left, and returns a status. */
typedef int worker(struct job *job);

struct job {
    worker *work;
    double nanoseconds; /* roughly, for one shuffle: to judge whether threads will pay */

    const qhat_window *window; /* for a scan */
    const qhat_points *points; /* for the energy test, with `split` */
    size_t split;
    void *task; /* for whoever made the job */

    bool as_given; /* leave the points in their order */
    uint64_t key;
    size_t first, count;
    const size_t *numbers; /* of the shuffles, unless they run on from `first` */
    double threshold;      /* that bounds should stay under */
    bool all_or_none;      /* leave the other shuffles undone once a bound reaches it */

    double *results;    /* for each shuffle */
    double *statistics; /* for each split; only with `as_given` */

    qhat_control *control;
    atomic_size_t claimed;
};

/* The calling thread, and helpers that start as the work adds up and stay until it disbands. */
struct team;

/* For jobs of up to so many points. NULL if there is no memory. */
struct team *qhat_new_team(qhat_control *control, size_t points);
/* Each thread goes through the jobs in order. It returns when all are done. */
int qhat_run_jobs(struct team *team, struct job *jobs, size_t count);
void qhat_disband(struct team *team);

/* One job, on a team of its own. */
int qhat_run_job(struct job *job, size_t points);

/* SplitMix64, which derives each window's and each shuffle's key. */
static inline uint64_t mix(uint64_t key, uint64_t number) {
    uint64_t word = key + (number + 1) * 0x9E3779B97F4A7C15;
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9;
    word = (word ^ word >> 27) * 0x94D049BB133111EB;
    return word ^ word >> 31;
}

static inline bool is_cancelled(const qhat_control *control) {
    return __atomic_load_n(&control->cancelled, __ATOMIC_RELAXED);
}

/* Claims up to `wanted` shuffles from `*offset` on, and returns how many there are. */
static inline size_t claim(struct job *job, size_t wanted, size_t *offset) {
    *offset = atomic_fetch_add_explicit(&job->claimed, wanted, memory_order_relaxed);
    if (*offset >= job->count || is_cancelled(job->control)) return 0;
    return job->count - *offset < wanted ? job->count - *offset : wanted;
}

#endif
