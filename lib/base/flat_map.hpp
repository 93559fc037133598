#pragma once

#include <bit>
#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

namespace carom {

/// A hash map in one array, for walks over graphs that are larger than the cache: a lookup reads
/// one place, where std::unordered_map reads three. It only grows, and `Key{}` is no key.
/// (Boost has one from 1.81 on.)
template <class Key, class Value, class Hash = std::hash<Key>>
class FlatMap {
 public:
  /// The pointer holds until the next `add`.
  const Value* find(const Key& key) const {
    const auto& [found, value] = entries_[place_of(key)];
    return found == key ? &value : nullptr;
  }

  /// False, and nothing changes, if the key is there already.
  bool add(const Key& key, Value value) {
    if (2 * count_ >= entries_.size()) grow();
    auto& entry = entries_[place_of(key)];
    if (entry.first == key) return false;
    entry = {key, std::move(value)};
    ++count_;
    return true;
  }

 private:
  static constexpr std::size_t first_size = 32;

  /// Its own place, or the free one that it would get. The hash is spread by Fibonacci's
  /// multiplier.
  std::size_t place_of(const Key& key) const {
    const std::uint64_t spread = Hash()(key) * std::uint64_t{0x9E3779B97F4A7C15};
    auto place = static_cast<std::size_t>(spread >> (64 - std::countr_zero(entries_.size())));
    while (entries_[place].first != key && entries_[place].first != Key{})
      place = (place + 1) & (entries_.size() - 1);
    return place;
  }

  void grow() {
    auto old = std::exchange(entries_, decltype(entries_)(4 * entries_.size()));
    for (auto& entry : old) {
      if (entry.first != Key{}) entries_[place_of(entry.first)] = std::move(entry);
    }
  }

  std::vector<std::pair<Key, Value>> entries_{first_size};
  std::size_t count_ = 0;
};

}  // namespace carom
