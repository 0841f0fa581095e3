/* The test problems, for the peers. Each writes its objectives, all minimised, and then its violation. */

#include <math.h>

enum { SCENARIOS = 48, YEARS = 100 };

double inflow[YEARS][SCENARIOS];

static double square(double value) { return value * value; }

static double valleys(const double *x, int count) {
    double sum = count;
    for (int i = 0; i < count; i++) sum += square(x[i] - 0.5) - cos(20 * M_PI * (x[i] - 0.5));
    return 100 * sum;
}

static void sphere(const double *x, double radius, double *f) {
    f[0] = radius * cos(x[0] * M_PI_2) * cos(x[1] * M_PI_2);
    f[1] = radius * cos(x[0] * M_PI_2) * sin(x[1] * M_PI_2);
    f[2] = radius * sin(x[0] * M_PI_2);
}

void dtlz1(const double *x, double *f) {
    double size = 0.5 * (1 + valleys(x + 2, 5));
    f[0] = size * x[0] * x[1];
    f[1] = size * x[0] * (1 - x[1]);
    f[2] = size * (1 - x[0]);
}

void dtlz2(const double *x, double *f) {
    double radius = 1;
    for (int i = 2; i < 12; i++) radius += square(x[i] - 0.5);
    sphere(x, radius, f);
}

void dtlz3(const double *x, double *f) { sphere(x, 1 + valleys(x + 2, 10), f); }

void dtlz7(const double *x, double *f) {
    double g = 1, h = 3;
    for (int i = 2; i < 22; i++) g += 9 * x[i] / 20;
    for (int i = 0; i < 2; i++) {
        f[i] = x[i];
        h -= x[i] / (1 + g) * (1 + sin(3 * M_PI * x[i]));
    }
    f[2] = (1 + g) * h;
}

void osy(const double *x, double *f) {
    f[0] = -25 * square(x[0] - 2) - square(x[1] - 2) - square(x[2] - 1) - square(x[3] - 4) - square(x[4] - 1);
    f[1] = 0;
    for (int i = 0; i < 6; i++) f[1] += square(x[i]);
    f[2] = fmax(0, 2 - x[0] - x[1]) / 2 + fmax(0, x[0] + x[1] - 6) / 6 + fmax(0, x[1] - x[0] - 2) / 2 +
           fmax(0, x[0] - 3 * x[1] - 2) / 2 + fmax(0, square(x[2] - 3) + x[3] - 4) / 4 +
           fmax(0, 4 - square(x[4] - 3) - x[5]) / 4;
}

void uf1(const double *x, double *f) {
    double sums[2] = {0, 0};
    for (int j = 2; j <= 30; j++) {
        double y = x[j - 1] - sin(6 * M_PI * x[0] + j * M_PI / 30);
        sums[j % 2] += y * y;
    }
    f[0] = x[0] + 2 * sums[1] / 14;
    f[1] = 1 - sqrt(x[0]) + 2 * sums[0] / 15;
}

void zdt3(const double *x, double *f) {
    double g = 1;
    for (int i = 1; i < 30; i++) g += 9 * x[i] / 29;
    f[0] = x[0];
    f[1] = g - sqrt(x[0] * g) - x[0] * sin(10 * M_PI * x[0]);
}

void zdt4(const double *x, double *f) {
    double g = 91;
    for (int i = 1; i < 10; i++) g += x[i] * x[i] - 10 * cos(4 * M_PI * x[i]);
    f[0] = x[0];
    f[1] = g - sqrt(x[0] * g);
}

static double term(double phosphorus, double centre, double radius, double weight) {
    double distance = radius > 0 ? fabs(phosphorus - centre) / radius : 0;
    return weight * distance * distance * distance;
}

void lake(const double *x, double *f) {
    double sum = x[2] + x[5], first = sum > 0 ? x[2] / sum : 0.5, second = sum > 0 ? x[5] / sum : 0.5;
    double levels[SCENARIOS] = {0}, releases[SCENARIOS] = {0};
    double benefit = 0, peak = 0, discount = 1;
    int steady = 0, safe = 0;
    for (int year = 0; year < YEARS; year++) {
        double total = 0;
        for (int s = 0; s < SCENARIOS; s++) {
            double level = levels[s];
            double release = term(level, x[0], x[1], first) + term(level, x[3], x[4], second);
            release = release > 0.1 ? 0.1 : release > 0.01 ? release : 0.01;
            benefit += 0.4 * release * discount;
            steady += year > 0 && release - releases[s] > -0.02;
            releases[s] = release;
            levels[s] = level * (1 - 0.42) + level * level / (1 + level * level) + release + inflow[year][s];
            total += levels[s];
            safe += levels[s] < 0.5445400016071;
        }
        peak = fmax(peak, total / SCENARIOS);
        discount *= 0.98;
    }
    f[0] = -benefit / SCENARIOS;
    f[1] = peak;
    f[2] = -(double)steady / ((YEARS - 1) * SCENARIOS);
    f[3] = -(double)safe / (YEARS * SCENARIOS);
    f[4] = fmax(0, 0.85 + f[3]);
}
