// Formats values of every kind, with good format strings and bad ones.

// The library itself is then in the module.
#define FMT_HEADER_ONLY
#include <climits>
#include <fmt/args.h>
#include <fmt/chrono.h>
#include <fmt/color.h>
#include <fmt/ostream.h>
#include <fmt/printf.h>
#include <fmt/ranges.h>
#include <fmt/xchar.h>
#include <map>
#include <set>
#include <vector>

struct Ratio {
    int above;
    int below;
};

template <> struct fmt::formatter<Ratio> : fmt::formatter<double> {
    auto format(const Ratio &ratio, format_context &context) const {
        if (ratio.below == 0) throw std::domain_error(fmt::format("{} over zero", ratio.above));
        return formatter<double>::format(1.0 * ratio.above / ratio.below, context);
    }
};

struct Streamed {};

static std::ostream &operator<<(std::ostream &stream, Streamed) {
    return stream << "streamed " << 2.5L;
}

struct Thousands : std::numpunct<char> {
    char do_thousands_sep() const override { return '\''; }
    std::string do_grouping() const override { return "\3"; }
};

template <class... Values> static void attempt(const char *pattern, const Values &...values) {
    try {
        fmt::print("{}\n", fmt::format(fmt::runtime(pattern), values...));
    } catch (const fmt::format_error &error) {
        fmt::print("bad format {:?}: {}\n", pattern, error.what());
    } catch (const std::exception &error) {
        fmt::print("other: {}\n", error.what());
    }
}

template <class Float> static void floats(Float step) {
    using Limits = std::numeric_limits<Float>;
    for (Float value : {Float(1) / 3, -Float(0), Float(2.5), Limits::max(), Limits::denorm_min(),
                        -Limits::infinity(), Limits::quiet_NaN()})
        attempt("{0} {0:.0e} {0:+.25g} {0:#a} {0:*^14.3G}", value);
    unsigned digest = 0;
    for (Float value = Limits::min(); value < Limits::max() / -step; value *= step * step)
        for (char letter : fmt::format("{0} {0:.12e} {0:.3f}", value * step))
            digest = digest * 31 + letter;
    attempt("{:08x}", digest);
}

static void values() {
    attempt("{0} {0:#x} {0:#b} {0:#o} {0:+08} {0:c} {1} {2}", 65, LLONG_MIN, ULLONG_MAX);
    attempt("{} {:#X}", -(__int128(1) << 100), ~static_cast<unsigned __int128>(0));
    attempt("[{:>8}] [{:─^9.3}] [{:{}.{}f}] {:?}", "kůň", "žluťoučký", 3.14159, 9, 2, "a\n\x01");
    attempt("{} {:d} {} {{}}", true, true, reinterpret_cast<void *>(0xbeef));
    attempt("{} {::#x}", std::map<std::string, std::set<char>>{{"a", {'x', 'y'}}}, std::vector{9});
    attempt("{} {:8.3f} {}", std::tuple(1, 2.5f, "three"), Ratio{22, 7}, fmt::streamed(Streamed{}));
    attempt("{:%H:%M:%S} {}", std::chrono::milliseconds(4567890), std::chrono::duration<float>(.5));
    attempt("{:%Y-%m-%d %a %b %j %U %T}", fmt::gmtime(std::time_t(1000000000)));
    fmt::print("{:02}\n", fmt::join(std::vector{1, 2, 3}, "-"));
    fmt::print(fg(fmt::color::teal) | fmt::emphasis::bold, "{}\n", "styled");
    fmt::printf("%5d|%-6s|%#x|%.3Lf|%c|%e\n", 42, "left", 255, 1.0L / 7, 'c', 1e100);
    std::locale grouped(std::locale::classic(), new Thousands);
    attempt("{}", fmt::format(grouped, "{:L} {:.1Lf}", 1234567890, 7654321.25));
    attempt("{} {}", fmt::format(L"{:>9}{}", L"wide", 1.5).size(), fmt::formatted_size("{:99}", 1));
    char cut[8] = {};
    attempt("{} {}", fmt::format_to_n(cut, 7, "{}", 1234567890123).size, cut);
    fmt::dynamic_format_arg_store<fmt::format_context> store;
    store.push_back(std::string(600, 'x'));
    store.push_back(fmt::arg("name", 7));
    attempt("{}", fmt::vformat("{0:.3} {name}", store));
}

static void errors() {
    for (const char *pattern : {"{", "}", "{2}", "{} {0}", "{:s}", "{:.2}", "{name}", "{0:{1}}",
                                "{:99999999999}", "{1:+}", "{1:d}", "{:{<5}"})
        attempt(pattern, 1, "text");
    attempt("{:{}}", 1, -1);
    attempt("{}", static_cast<const char *>(nullptr));
    attempt("{:%Y}", std::chrono::seconds(1));
    // The buffer is on the heap by the time that this throws.
    attempt("{:900} {}", "wide", std::vector<Ratio>{{1, 2}, {3, 0}});
    try {
        fmt::sprintf("%d %d", 1);
    } catch (const std::runtime_error &error) {
        attempt("printf: {}", error.what());
    }
    try {
        throw fmt::system_error(ENOENT, "cannot open {}", "it");
    } catch (const std::system_error &error) {
        attempt("{}: {}", error.code().value(), error.what());
    }
}

// Most of these patterns are bad.
static void random_patterns() {
    const std::string letters = "{}<^+#019.:Ldxefgs";
    std::map<std::string, int> counts;
    unsigned state = 1;
    unsigned digest = 0;
    for (int round = 0; round < 5000; round++) {
        std::string pattern = "{" + std::to_string(round % 4) + ":";
        for (int length = 0; length <= round % 3; length++) {
            state = state * 1664525 + 1013904223;
            pattern += letters[(state >> 16) % letters.size()];
        }
        try {
            for (char letter : fmt::format(fmt::runtime(pattern + "}"), 7, -0.1, "text", 1e30L))
                digest = digest * 31 + letter;
        } catch (const fmt::format_error &error) {
            counts[error.what()]++;
        }
    }
    attempt("{} {:08x}", counts, digest);
}

int main() {
    values();
    floats(-1.7f);
    floats(-3.3);
    floats(-7.7e20L);
    errors();
    random_patterns();
}
