// The twin is `JetMap` in `_schemes/collocation/jets.py`.
#pragma once

#include "arrays.h"

namespace jets {

struct Map {
    Array<double> table;
    Array<Index> owners;
    Array<double> mixing, weights;
    const Index size, depth, points, count, n, width, all;

    explicit Map(Arguments args)
        : table(args[0], 3),
          owners(args[1], 1),
          mixing(args[2], 3),
          weights(args[3], 2),
          size(table.shape(0)),
          depth(table.shape(1)),
          points(table.shape(2)),
          count(mixing.shape(0)),
          n(weights.shape(0)),
          width(depth * n),
          all(count * points) {
        require_shapes(owners.shape(0) == size && owners.all_below(n) &&
                       mixing.has_shape({count, width, width}) && weights.shape(1) == all);
    }

    // The share of a field's derivative d in its derivative k.
    double mixed(Index e, Index field, Index k, Index d) const {
        return mixing[(e * width + k * n + field) * width + d * n + field];
    }
};

// `table` has `packs` for each derivative of each basis function, and `sums` those of each field.
LOOP inline void fill_shapes(const Map &map, const Pack *table, Index packs, const double *core,
                             Index cores, Index rows, Pack *sums, double *shapes) {
    const Index length = map.depth * packs;
    Pack *jet = sums + map.n * length;
    for (Index member = 0; member < cores; member++)
        for (Index e = 0; e < map.count; e++) {
            std::fill_n(sums, map.n * length, Pack{});
            for (Index s = 0; s < map.size; s++)
                add_multiple(sums + map.owners[s] * length, *core++, table + s * length, length);
            for (Index field = 0; field < map.n; field++)
                for (Index k = 0; k < map.depth; k++) {
                    for (Index i = 0; i < packs; i++) {
                        Pack sum{};
                        for (Index d = 0; d <= k; d++)
                            sum += map.mixed(e, field, k, d) * sums[field * length + d * packs + i];
                        jet[i] = sum;
                    }
                    const double *weights = &map.weights[field * map.all + e * map.points];
                    double *__restrict out =
                        shapes + (member * rows + k * map.n + field) * map.all + e * map.points;
                    for (Index i = 0; i < map.points; i++)
                        out[i] = weights[i] * ((const double *)jet)[i];
                }
        }
}

// (the map's four arrays, unknowns, the rows below) -> shapes.
inline PyObject *shapes(Arguments args) {
    Map map(args);
    Array<double> core(args[4], 3), below(args[5], 2);
    const Index cores = core.shape(0), rows = map.width + below.shape(0),
                packs = Pack::needed(map.points);
    require_shapes(core.has_shape({cores, map.count, map.size}) && below.shape(1) == map.all);
    Scratch<Pack> table(map.size * map.depth * packs), sums((map.width + 1) * packs);
    for (Index row = 0; row < map.size * map.depth; row++)
        std::copy_n(&map.table[row * map.points], map.points, (double *)&table[row * packs]);
    Array<double> out({cores, rows, map.all}, UNSET);
    fill_shapes(map, table.data, packs, core.data, cores, rows, sums.data, out.data);
    for (Index k = 0; k < cores; k++)
        std::copy_n(below.data, below.shape(0) * map.all, &out[(k * rows + map.width) * map.all]);
    return out.result();
}

// `table` has a row of all basis functions for each point and each jet.
LOOP inline void fill_chained(const Map &map, const double *table, const double *slopes,
                              const double *scale, const double *factors, double *out) {
    for (Index e = 0, point = 0; e < map.count; e++)
        for (Index own = 0; own < map.points; own++, point++)
            for (Index i = 0; i < map.n; i++, out += map.size)
                for (Index d = 0; d < map.depth; d++)
                    for (Index field = 0; field < map.n; field++) {
                        double sum = 0;
                        for (Index k = d, j = d * map.n + field; k < map.depth; k++, j += map.n)
                            sum += slopes[(i * map.width + j) * map.all + point] * scale[j] *
                                   map.mixed(e, field, k, d);
                        if (sum != 0)
                            add_multiple(out,
                                         sum * (factors[i * map.all + point] *
                                                map.weights[field * map.all + point]),
                                         table + (own * map.width + d * map.n + field) * map.size,
                                         map.size);
                    }
}

// (the map's four arrays, slopes, scale, factors) -> each element's matrix.
inline PyObject *chained(Arguments args) {
    Map map(args);
    Array<double> slopes(args[4], 3), scale(args[5], 1), factors(args[6], 2);
    require_shapes(slopes.has_shape({map.n, map.width, map.all}) && scale.shape(0) == map.width &&
                   factors.has_shape({map.n, map.all}));
    Scratch<double> table(map.points * map.width * map.size);
    const double *entry = map.table.data;
    for (Index s = 0; s < map.size; s++)
        for (Index j = map.owners[s]; j < map.width; j += map.n)
            for (Index own = 0; own < map.points; own++)
                table[(own * map.width + j) * map.size + s] = *entry++;
    Array<double> out({map.count, map.points * map.n, map.size});
    fill_chained(map, table.data, slopes.data, scale.data, factors.data, out.data);
    return out.result();
}

}  // namespace jets
