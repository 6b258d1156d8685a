// Complex numbers without the slow care of std::complex for infinities, and small linear algebra.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

struct Complex {
    double re, im;
    Complex(double re = 0, double im = 0) : re(re), im(im) {}
};

inline Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
inline Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
inline Complex operator-(Complex a) { return {-a.re, -a.im}; }
inline Complex operator*(Complex a, double b) { return {a.re * b, a.im * b}; }
inline Complex operator*(double a, Complex b) { return b * a; }
inline Complex operator*(Complex a, Complex b) {
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
inline Complex &operator+=(Complex &a, Complex b) { return a = a + b; }
inline Complex &operator-=(Complex &a, Complex b) { return a = a - b; }

inline double inverse(double a) { return 1 / a; }
// Smith's form, in which no square overflows.
inline Complex inverse(Complex a) {
    if (std::fabs(a.re) >= std::fabs(a.im)) {
        double ratio = a.im / a.re, scale = 1 / (a.re + a.im * ratio);
        return {a.re == 0 ? 1 / a.re : scale, -ratio * scale};
    }
    double ratio = a.re / a.im, scale = 1 / (a.im + a.re * ratio);
    return {ratio * scale, -scale};
}

// The size by which pivots are chosen.
inline double magnitude(double a) { return std::fabs(a); }
inline double magnitude(Complex a) { return std::fabs(a.re) + std::fabs(a.im); }

// As numpy's maximum, it passes nan on.
inline double greater(double a, double b) { return a < b || b != b ? b : a; }

// Four numbers that are treated alike, in one register.
struct Pack {
    static constexpr std::ptrdiff_t SIZE = 4;
    static std::ptrdiff_t needed(std::ptrdiff_t numbers) { return (numbers + SIZE - 1) / SIZE; }
#ifdef __GNUC__
    typedef double Vector __attribute__((vector_size(32), aligned(8), may_alias));
    Vector at;
    static Pack of(double a, double b, double c, double d) { return {Vector{a, b, c, d}}; }
    Pack &operator+=(const Pack &b) { return at += b.at, *this; }
    friend Pack operator*(double a, const Pack &b) { return {a * b.at}; }
#else
    double at[SIZE];
    static Pack of(double a, double b, double c, double d) { return {{a, b, c, d}}; }
    Pack &operator+=(const Pack &b) {
        return *this = {at[0] + b.at[0], at[1] + b.at[1], at[2] + b.at[2], at[3] + b.at[3]};
    }
    friend Pack operator*(double a, const Pack &b) {
        return {a * b.at[0], a * b.at[1], a * b.at[2], a * b.at[3]};
    }
#endif
    Pack &operator-=(const Pack &b) { return *this += -1.0 * b; }
};

inline Pack operator*(const Pack &a, double b) { return b * a; }

// out += sign * matrix * vector, where one of the two holds packs. Rows share the vector's loads.
template <class M, class V>
inline void add_product(Pack *out, double sign, const M *matrix, std::ptrdiff_t pitch,
                        std::ptrdiff_t rows, const V *vector, std::ptrdiff_t size) {
    for (std::ptrdiff_t i = 0; i < rows; i += 4) {
        const std::ptrdiff_t last = std::min<std::ptrdiff_t>(3, rows - 1 - i);
        const M *a = matrix + i * pitch, *b = a + (last > 0) * pitch, *d = a + last * pitch,
                *c = d - (last > 2) * pitch;
        Pack sa{}, sb{}, sc{}, sd{};
        for (std::ptrdiff_t j = 0; j < size; j++) {
            const V entry = vector[j];
            sa += a[j] * entry, sb += b[j] * entry, sc += c[j] * entry, sd += d[j] * entry;
        }
        out[i] += sign * sa;
        if (last > 0) out[i + 1] += sign * sb;
        if (last > 1) out[i + 2] += sign * sc;
        if (last > 2) out[i + 3] += sign * sd;
    }
}

inline Pack dot(const double *a, const Pack *b, std::ptrdiff_t size) {
    Pack sum{};
    for (std::ptrdiff_t i = 0; i < size; i++) sum += a[i] * b[i];
    return sum;
}

inline double dot(const double *a, const double *b, std::ptrdiff_t size) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (std::ptrdiff_t i = 0; i < size; i++) sum += a[i] * b[i];
    return sum;
}

// y += factor * x, for two separate vectors.
template <class Y, class F, class X>
inline void add_multiple(Y *__restrict y, F factor, const X *__restrict x, std::ptrdiff_t size) {
    for (std::ptrdiff_t i = 0; i < size; i++) y[i] += factor * x[i];
}

// Swaps the row with the largest entry in column k, of those from k on, into row k.
template <class T>
inline std::ptrdiff_t pivot(T *matrix, std::ptrdiff_t rows, std::ptrdiff_t stride,
                            std::ptrdiff_t k) {
    std::ptrdiff_t best = k;
    double largest = magnitude(matrix[k * stride + k]);
    for (std::ptrdiff_t i = k + 1; i < rows; i++)
        if (double size = magnitude(matrix[i * stride + k]); size > largest)
            best = i, largest = size;
    if (best != k)
        std::swap_ranges(matrix + k * stride, matrix + (k + 1) * stride, matrix + best * stride);
    return best;
}

// Gauss and Jordan's method in place: [A B] becomes [A^-1 A^-1 B]. False if A is singular. Rows
// are updated in pieces of the type Piece, which must fill them.
template <class Piece, class T>
inline bool invert(T *matrix, std::ptrdiff_t size, std::ptrdiff_t stride, std::ptrdiff_t *swaps) {
    for (std::ptrdiff_t k = 0; k < size; k++) {
        swaps[k] = pivot(matrix, size, stride, k);
        T *row = matrix + k * stride;
        if (magnitude(row[k]) == 0) return false;
        T scale = inverse(row[k]);
        row[k] = 1;
        for (std::ptrdiff_t j = 0; j < stride; j++) row[j] = row[j] * scale;
        // The column is written after the row, since a wide load would wait for a narrow store.
        for (std::ptrdiff_t i = 0; i < size; i++) {
            T *other = matrix + i * stride, factor = -other[k];
            if (i == k || magnitude(factor) == 0) continue;
            add_multiple((Piece *)other, factor, (const Piece *)row,
                         stride * sizeof(T) / sizeof(Piece));
            other[k] = factor * scale;
        }
    }
    for (std::ptrdiff_t k = size - 1; k >= 0; k--)
        if (swaps[k] != k)
            for (std::ptrdiff_t i = 0; i < size; i++)
                std::swap(matrix[i * stride + k], matrix[i * stride + swaps[k]]);
    return true;
}
