// Power cells of a square and their three moments, from CGAL's regular triangulation.

#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Regular_triangulation_2.h>
#include <CGAL/Triangulation_face_base_with_info_2.h>
#include <CGAL/Triangulation_vertex_base_with_info_2.h>

#include <algorithm>
#include <array>
#include <vector>

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
using XY = std::array<double, 2>;
using Vertex = CGAL::Triangulation_vertex_base_with_info_2<
    int, Kernel, CGAL::Regular_triangulation_vertex_base_2<Kernel>>;
using Face = CGAL::Triangulation_face_base_with_info_2<
    XY, Kernel, CGAL::Regular_triangulation_face_base_2<Kernel>>;
using Triangulation =
    CGAL::Regular_triangulation_2<Kernel, CGAL::Triangulation_data_structure_2<Vertex, Face>>;

static void clip(std::vector<XY>& ring, std::vector<XY>& out, int axis, double sign, double limit) {
    out.clear();
    for (size_t i = 0; i < ring.size(); i++) {
        const XY &a = ring[i ? i - 1 : ring.size() - 1], &b = ring[i];
        double over_a = sign * (a[axis] - limit), over_b = sign * (b[axis] - limit);
        if ((over_a <= 0) != (over_b <= 0)) {
            double t = over_a / (over_a - over_b);
            out.push_back({a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1])});
        }
        if (over_b <= 0) out.push_back(b);
    }
    ring.swap(out);
}

// Each row of `moments`, which starts as zeros, gets the integrals of 1, x, y and x² + y² over a
// cell, with x and y measured from its site.
extern "C" void cells(int n, const XY* sites, const double* offsets, double side, double* moments) {
    std::vector<std::pair<Kernel::Weighted_point_2, int>> points;
    points.reserve(n + 4);
    for (int i = 0; i < n; i++) points.push_back({{{sites[i][0], sites[i][1]}, -offsets[i]}, i});
    double least = *std::min_element(offsets, offsets + n);
    for (double x : {-3 * side, 4 * side})  // far sites close every cell
        for (double y : {-3 * side, 4 * side}) points.push_back({{{x, y}, -least}, -1});
    Triangulation mesh(points.begin(), points.end());
    for (auto face : mesh.finite_face_handles()) {
        auto centre = mesh.weighted_circumcenter(face);
        face->info() = {centre.x(), centre.y()};
    }

    std::vector<XY> ring, spare;
    for (auto vertex : mesh.finite_vertex_handles()) {
        int i = vertex->info();
        if (i < 0) continue;
        ring.clear();
        bool overhangs = false;
        auto face = mesh.incident_faces(vertex), first = face;
        do {
            const XY& p = face->info();
            overhangs |= p[0] < 0 || p[1] < 0 || p[0] > side || p[1] > side;
            ring.push_back(p);
        } while (++face != first);
        for (int axis = 0; overhangs && axis < 2; axis++) {
            clip(ring, spare, axis, -1, 0);
            clip(ring, spare, axis, 1, side);
        }
        if (ring.empty()) continue;
        double mass = 0, x = 0, y = 0, square = 0;
        double ax = ring.back()[0] - sites[i][0], ay = ring.back()[1] - sites[i][1];
        for (const XY& p : ring) {
            double bx = p[0] - sites[i][0], by = p[1] - sites[i][1], cross = ax * by - ay * bx;
            mass += cross;
            x += cross * (ax + bx);
            y += cross * (ay + by);
            square += cross * (ax * (ax + bx) + bx * bx + ay * (ay + by) + by * by);
            ax = bx, ay = by;
        }
        double* row = moments + 4 * i;
        row[0] = mass / 2, row[1] = x / 6, row[2] = y / 6, row[3] = square / 12;
    }
}
