"""The scan of a link's profile. See profile.h."""

cdef extern from "profile.h" nogil:
    ctypedef struct Grid "wasn_grid":
        const double* ground
        const double* cover
        int n_rows, n_columns
        bint is_solid

    ctypedef struct Path "wasn_path":
        double column, row, column_step, row_step, height, climb, bulge, nearest_edge
        int n

    ctypedef struct Profile "wasn_profile":
        double from_start, from_end, nearest
        double ground_from_start, ground_from_end, highest
        double sum, moment
        double trees_from_start, trees_from_end, in_trees

    ctypedef void (*Scan "wasn_scan")(const Grid*, const Path*, int stride, Profile*) noexcept
    Scan pick_scan "wasn_pick_scan"(int max_bits)
