/* One pass over a link's profile, which samples the ground and keeps what Bullington needs. */

#ifndef WASN_PROFILE_H
#define WASN_PROFILE_H

#include <math.h>
#include <string.h>

#define WASN_BATCH 8 /* points at a time, and the number of partial sums in every version */

typedef struct {
    const double *ground, *cover; /* at least 2 by 2 pixels; cover may be NULL */
    int n_rows, n_columns;
    int is_solid; /* whether the cover counts as ground, and not as trees */
} wasn_grid;

/* Point i of n is at (column + i * column_step, row + i * row_step), in pixels from the first
 * centre. The line of sight there is at height + i * climb, and the Earth bulges by
 * bulge * i * (n - i). Trees within `nearest_edge` steps of an end diffract as if that far. */
typedef struct {
    double column, row, column_step, row_step, height, climb, bulge, nearest_edge;
    int n;
} wasn_path;

/* Over the inner points, where o is the ground's height above the line of sight, and c is o with
 * the bulge and any solid cover. */
typedef struct {
    double from_start, from_end;               /* max c / i and max c / (n - i) */
    double nearest;                            /* min c * c / (i * (n - i)) */
    double ground_from_start, ground_from_end; /* max o / i and max o / (n - i) */
    double highest;                            /* max o */
    double sum, moment;                        /* of o and of i * o */
    double trees_from_start, trees_from_end;   /* as the first two, over the treetops */
    double in_trees;                           /* how many points are below them */
} wasn_profile;

/* Visits the points stride, 2 * stride, and so on below n. Trees count only at a stride of 1. */
typedef void (*wasn_scan)(const wasn_grid *, const wasn_path *, int stride, wasn_profile *);

static const double wasn_one_to_eight[WASN_BATCH] = {1, 2, 3, 4, 5, 6, 7, 8};

static inline double wasn_total(const void *partial_sums) {
    double s[WASN_BATCH];
    memcpy(s, partial_sums, sizeof s);
    return ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));
}

#define V_LOOPS_FILE "profile_scan.h"
#include "../support/vectors.h"

static inline wasn_scan wasn_pick_scan(int max_bits) { return V_WIDEST(scan, max_bits); }
#endif
