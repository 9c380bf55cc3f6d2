// Parses, edits, converts and prints JSON, and meets each kind of the library's errors.

#include <functional>
#include <iomanip>
#include <iostream>
#include <nlohmann/json.hpp>
#include <set>
#include <sstream>

using nlohmann::json;

enum class Colour { red, green };
NLOHMANN_JSON_SERIALIZE_ENUM(Colour, {{Colour::red, "red"}, {Colour::green, "green"}})

struct Point {
    std::string name;
    std::vector<double> place;
    Colour colour;
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Point, name, place, colour)

static const std::string TEXT = R"({
    "text": "tab\t, \u00e9 and \ud83d\ude00", "nothing": null, "flags": [true, false],
    "numbers": [0, -1, 18446744073709551615, -9223372036854775808, 0.1, 1e-320, 1.5e300, 1e20],
    "points": [{"name": "a", "place": [1.5, -2], "colour": "green"}], "a/b": {"~": [[], {}]}
})";

static void attempt(const std::function<json()> &action) {
    try {
        std::cout << action() << '\n';
    } catch (const json::parse_error &error) {
        std::cout << "at byte " << error.byte << ": " << error.what() << '\n';
    } catch (const json::exception &error) {
        std::cout << error.id << ": " << error.what() << '\n';
    } catch (const std::exception &error) {
        std::cout << "other: " << error.what() << '\n';
    }
}

static void edit(const json &document) {
    std::cout << std::setw(2) << document << '\n' << document.dump(-1, ' ', true) << '\n';
    json changed = document;
    auto points = changed["points"].get<std::vector<Point>>();
    points.push_back({"b", {1.0 / 3}, Colour::red});
    changed["points"] = points;
    changed["/new/0/deep"_json_pointer] = std::set<int>{3, 1, 2};
    changed.merge_patch({{"nothing", nullptr}, {"flags", {{"on", 1}}}});
    std::sort(changed["numbers"].begin(), changed["numbers"].end());
    json patch = json::diff(document, changed);
    std::cout << patch << '\n' << (document.patch(patch) == changed) << '\n';
    json flat = changed.flatten();
    for (const auto &[path, value] : flat.items()) std::cout << path << " = " << value << '\n';
    std::cout << flat.unflatten() << '\n' << nlohmann::ordered_json::parse(TEXT) << '\n';
    std::istringstream stream("[1, 2] {\"then\": 3}");
    stream >> changed >> flat;
    std::cout << changed << flat << json::parse("/* c */ 1", nullptr, true, true) << '\n';
}

static void errors(const json &document) {
    for (const char *text : {"", "[1,]", "{\"a\" 1}", "\"\\ud800\"", "1e999", "tru", "\"\xff\""})
        attempt([&] { return json::parse(text); });
    attempt([&] { return document.at("missing"); });
    attempt([&] { return document["flags"].at(2); });
    attempt([&] { return document["text"].get<int>(); });
    attempt([&] { return document.at("/numbers/01"_json_pointer); });
    attempt([&] { return document["flags"].begin().key(); });
    attempt([&] { return document.patch(R"([{"op":"test","path":"/text","value":1}])"_json); });
    attempt([&] { return R"([{"name": "a", "place": [1, "x"]}])"_json.get<std::vector<Point>>(); });
    attempt([&] { return json("\xc3(").dump(); });
    attempt([&] { return json::to_bson(json::array()); });
    attempt([&] {
        return json::parse(TEXT, [](int depth, json::parse_event_t, json &) {
            if (depth > 3) throw std::length_error("too deep");
            return true;
        });
    });
    attempt([&]() -> json {
        try {
            return document.at(0);
        } catch (...) {
            std::rethrow_exception(std::current_exception());
        }
    });
}

using Bytes = std::vector<std::uint8_t>;

// Reads the bytes whole, cut at each place, and with each one changed.
static void damage(const char *name, const Bytes &bytes, json (*read)(const Bytes &)) {
    std::map<int, int> counts;
    unsigned digest = 0;
    for (std::size_t at = 0; at < bytes.size(); at++) {
        Bytes changed = bytes;
        changed[at] ^= 1 << at % 3;
        for (const Bytes &input : {Bytes(bytes.begin(), bytes.begin() + at), changed}) {
            std::string result;
            try {
                result = read(input).dump();
            } catch (const json::exception &error) {
                counts[error.id]++;
                result = error.what();
            }
            for (char letter : result) digest = digest * 31 + letter;
        }
    }
    std::cout << name << ": " << read(bytes) << '\n' << json(counts) << ' ' << digest << '\n';
}

int main() {
    json document = json::parse(TEXT);
    edit(document);
    errors(document);
    damage("text", Bytes(TEXT.begin(), TEXT.end()), [](auto &in) { return json::parse(in); });
    damage("CBOR", json::to_cbor(document), [](auto &in) { return json::from_cbor(in); });
    damage("MsgPack", json::to_msgpack(document), [](auto &in) { return json::from_msgpack(in); });
    damage("UBJSON", json::to_ubjson(document), [](auto &in) { return json::from_ubjson(in); });
    // BSON has no unsigned numbers.
    document["numbers"].erase(2);
    damage("BSON", json::to_bson(document), [](auto &in) { return json::from_bson(in); });
}
