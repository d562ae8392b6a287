/* The stages in turn, for each series of a block. */
#include "series.h"

static int fit_series(struct series *series, qhat_fit *fit) {
    struct arena *arena = &series->arena;
    const size_t room = series->size + 1;
    for (int i = 0; i < 3; i++)
        series->scratch[i] = TAKE(arena, room, double);
    series->indexes = TAKE(arena, room, size_t);
    series->ascending = TAKE(arena, room, double);
    series->residuals = TAKE(arena, room, double);
    series->pvalues = TAKE(arena, room, double);
    series->obvious = TAKE(arena, room, bool);

    int status = arena->failed ? QHAT_NO_MEMORY : qhat_propose(series);
    if (status == QHAT_OK) status = qhat_select(series);
    if (status == QHAT_OK) status = qhat_estimate(series, fit);
    release(arena);
    return status;
}

int qhat_fit_block(const double *const *series, const size_t *sizes, size_t count,
                   const qhat_fit_options *options, qhat_control *control, qhat_fit *fits) {
    int status = QHAT_OK;
    for (size_t i = 0; i < count && status == QHAT_OK; i++) {
        struct series one = {.values = series[i],
                             .size = sizes[i],
                             .options = options,
                             .tuning = &options->tuning,
                             .control = control};
        status = fit_series(&one, &fits[i]);
    }
    return status;
}

void qhat_free_fits(qhat_fit *fits, size_t count) {
    for (qhat_fit *fit = fits; fit < fits + count; fit++) {
        free(fit->steps), free(fit->ramps), free(fit->outliers), free(fit->mode_jumps);
        *fit = (qhat_fit){0};
    }
}
