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

// The table by fields: for each pack of points of each derivative, that of the field's own
// functions.
struct Packed {
    const Index packs, length;
    Scratch<Pack> table, sums;
    Scratch<Index> order, firsts;
    Scratch<double> unknowns;

    explicit Packed(const Map &map)
        : packs(Pack::needed(map.points)),
          length(map.depth * packs),
          table(map.size * length),
          sums(length + packs),
          order(map.size),
          firsts(map.n + 1),
          unknowns(map.size) {
        for (Index field = 0, place = 0; field < map.n; firsts[++field] = place)
            for (Index s = 0; s < map.size; s++) {
                if (map.owners[s] != field) continue;
                for (Index d = 0; d < map.depth; d++)
                    for (Index i = 0; i < map.points; i++)
                        table[(d * packs + i / Pack::SIZE) * map.size + place].at[i % Pack::SIZE] =
                            map.table[(s * map.depth + d) * map.points + i];
                order[place++] = s;
            }
    }
};

LOOP inline void fill_shapes(const Map &map, const Packed &packed, const double *core,
                             double *shapes) {
    Pack *sums = packed.sums.data, *jet = sums + packed.length;
    for (Index e = 0; e < map.count; e++, core += map.size) {
        for (Index s = 0; s < map.size; s++) packed.unknowns[s] = core[packed.order[s]];
        for (Index field = 0; field < map.n; field++) {
            const Index first = packed.firsts[field];
            const double *weights = &map.weights[field * map.all + e * map.points];
            std::fill_n(sums, packed.length, Pack{});
            add_product(sums, 1, &packed.table[first], map.size, packed.length,
                        &packed.unknowns[first], packed.firsts[field + 1] - first);
            for (Index k = 0; k < map.depth; k++) {
                for (Index i = 0; i < packed.packs; i++) {
                    Pack sum{};
                    for (Index d = 0; d <= k; d++)
                        sum += map.mixed(e, field, k, d) * sums[d * packed.packs + i];
                    jet[i] = sum;
                }
                double *__restrict out = shapes + (k * map.n + field) * map.all + e * map.points;
                for (Index i = 0; i < map.points; i++)
                    out[i] = weights[i] * ((const double *)jet)[i];
            }
        }
    }
}

// (the map's four arrays, unknowns, the rows below) -> shapes.
inline PyObject *shapes(Arguments args) {
    Map map(args);
    Array<double> core(args[4], 3), below(args[5], 2);
    const Index cores = core.shape(0), rows = map.width + below.shape(0);
    require_shapes(core.has_shape({cores, map.count, map.size}) && below.shape(1) == map.all);
    Packed packed(map);
    Array<double> out({cores, rows, map.all}, UNSET);
    for (Index k = 0; k < cores; k++) {
        fill_shapes(map, packed, &core[k * map.count * map.size], &out[k * rows * map.all]);
        std::copy_n(below.data, below.size(), &out[(k * rows + map.width) * map.all]);
    }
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
