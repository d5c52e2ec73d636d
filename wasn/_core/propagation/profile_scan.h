/* The scan of profile.h. vectors.h includes this once for each instruction set. */

V_INLINE V(vector) V(bilinear)(
    const double *pixels, int n_columns, const int *at, V(vector) across, V(vector) down) {
    V(vector) left, right, top, bottom;
    V(pairs)(pixels, at, &left, &right);
    top = left + across * (right - left);
    V(pairs)(pixels + n_columns, at, &left, &right);
    bottom = left + across * (right - left);
    return top + down * (bottom - top);
}

/* As bilinear, and also the tallest of the four pixels. */
V_INLINE V(vector) V(canopy)(
    const double *pixels, int n_columns, const int *at, V(vector) across, V(vector) down,
    V(vector) *tallest) {
    V(vector) left, right, top, bottom;
    V(pairs)(pixels, at, &left, &right);
    top = left + across * (right - left), *tallest = V(max)(left, right);
    V(pairs)(pixels + n_columns, at, &left, &right);
    bottom = left + across * (right - left), *tallest = V(max)(*tallest, V(max)(left, right));
    return top + down * (bottom - top);
}

/* It is inlined twice, so that ground with no trees pays nothing for them. */
V_INLINE void V(scan_over)(
    const wasn_grid *grid, const wasn_path *path, int stride, int has_trees, wasn_profile *out) {
    typedef V(vector) vector;
    const wasn_grid g = *grid;
    const wasn_path p = *path;
    const vector zero = V(all)(0), one = V(all)(1), n = V(all)(p.n), lowest = V(all)(-HUGE_VAL);
    const vector last_column = V(all)(g.n_columns - 1), last_row = V(all)(g.n_rows - 1);
    vector from_start = lowest, from_end = lowest, nearest = V(all)(HUGE_VAL);
    vector ground_from_start = lowest, ground_from_end = lowest, highest = lowest;
    vector sums[WASN_BATCH / V_WIDTH], moments[WASN_BATCH / V_WIDTH];
    vector trees_from_start = lowest, trees_from_end = lowest, in_trees[WASN_BATCH / V_WIDTH];
    const vector steepest = V(all)(1 / p.nearest_edge);
    int before, k, at[V_WIDTH];

    for (k = 0; k < WASN_BATCH / V_WIDTH; k++) sums[k] = moments[k] = in_trees[k] = zero;
    for (before = 0; before + stride < p.n; before += WASN_BATCH * stride) {
        for (k = 0; k < WASN_BATCH / V_WIDTH; k++) {
            vector i, rest, counts, x, y, column, row, o, c, inverse, per_start, per_end;
            memcpy(&i, wasn_one_to_eight + k * V_WIDTH, sizeof i);
            i = i * (double)stride + (double)before;
            /* Lanes past the end repeat the last point, and add nothing to the sums. */
            counts = V(min)(V(max)(n - i, zero), one);
            i = V(min)(i, n - one);
            rest = n - i;

            x = V(min)(V(max)(p.column + i * p.column_step, zero), last_column);
            y = V(min)(V(max)(p.row + i * p.row_step, zero), last_row);
            column = V(min)(V(whole)(x), last_column - one);
            row = V(min)(V(whole)(y), last_row - one);
            V(indices)(row * (double)g.n_columns + column, at);
            o = V(bilinear)(g.ground, g.n_columns, at, x - column, y - row);
            o = o - (p.height + i * p.climb);
            c = o + p.bulge * (i * rest);
            if (!has_trees && g.cover && g.is_solid)
                c = c + V(bilinear)(g.cover, g.n_columns, at, x - column, y - row);

            inverse = one / (i * rest);
            per_start = inverse * rest, per_end = inverse * i;
            from_start = V(max)(from_start, c * per_start);
            from_end = V(max)(from_end, c * per_end);
            nearest = V(min)(nearest, c * c * inverse);
            ground_from_start = V(max)(ground_from_start, o * per_start);
            ground_from_end = V(max)(ground_from_end, o * per_end);
            highest = V(max)(highest, o);
            sums[k] = sums[k] + o * counts;
            moments[k] = moments[k] + o * counts * i;
            if (has_trees) {
                vector tallest, cover, is_below;
                cover = V(canopy)(g.cover, g.n_columns, at, x - column, y - row, &tallest);
                trees_from_start = V(max)(trees_from_start, (c + cover) * V(min)(per_start, steepest));
                trees_from_end = V(max)(trees_from_end, (c + cover) * V(min)(per_end, steepest));
                /* A point at a wood's edge counts in part, so that no pixel widens the wood. */
                is_below = V(min)(V(max)((c + tallest) * 1e9, zero), one);
                in_trees[k] = in_trees[k] + counts * is_below * cover / (tallest + 1e-9);
            }
        }
    }
    out->from_start = V(largest)(from_start), out->from_end = V(largest)(from_end);
    out->nearest = V(smallest)(nearest);
    out->ground_from_start = V(largest)(ground_from_start);
    out->ground_from_end = V(largest)(ground_from_end);
    out->highest = V(largest)(highest);
    out->sum = wasn_total(sums), out->moment = wasn_total(moments);
    out->in_trees = 0;
    if (has_trees) {
        out->trees_from_start = V(largest)(trees_from_start);
        out->trees_from_end = V(largest)(trees_from_end);
        out->in_trees = wasn_total(in_trees);
    }
}

V_TARGET static void V(scan)(
    const wasn_grid *grid, const wasn_path *path, int stride, wasn_profile *out) {
    if (grid->cover && !grid->is_solid && stride == 1) V(scan_over)(grid, path, 1, 1, out);
    else V(scan_over)(grid, path, stride, 0, out);
}
