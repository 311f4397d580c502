#pragma once

#include <array>
#include <cstddef>
#include <new>
#include <utility>
#include <vector>

namespace peerlab::detail {

/// Recycles the memory of messages that do not fit in an event, so that sending allocates nothing
/// once a run is under way. A box may go back to another pool of the same run.
class BoxPool {
 public:
  static constexpr std::size_t grain = 16;
  static constexpr std::size_t max_bytes = 1024;

  BoxPool() = default;
  BoxPool(const BoxPool&) = delete;
  BoxPool& operator=(const BoxPool&) = delete;
  ~BoxPool();

  template <class T, class... Fields>
  [[gnu::always_inline]] T* make(Fields&&... fields) {
    if constexpr (is_pooled<T>) {
      return new (take(size_class<T>)) T{std::forward<Fields>(fields)...};
    } else {
      return new T{std::forward<Fields>(fields)...};
    }
  }

  template <class T>
  void destroy(T* box) noexcept {
    if constexpr (is_pooled<T>) {
      box->~T();
      Shelf& shelf = shelves_[size_class<T>];
      shelf.first = new (box) Spare{shelf.first};
      ++shelf.count;
    } else {
      delete box;
    }
  }

  /// Evens out spare boxes, which pile up in one pool when traffic between threads is one-sided.
  void share_with(BoxPool& other);

 private:
  struct Spare {
    Spare* next;
  };
  struct Shelf {
    Spare* first = nullptr;
    std::size_t count = 0;
  };
  template <class T>
  static constexpr bool is_pooled = sizeof(T) <= max_bytes && alignof(T) <= grain;
  template <class T>
  static constexpr std::size_t size_class = (sizeof(T) + grain - 1) / grain;

  void* take(std::size_t grains) {
    Shelf& shelf = shelves_[grains];
    if (shelf.first == nullptr) [[unlikely]]
      return carve(grains * grain);
    --shelf.count;
    __builtin_prefetch(shelf.first->next);
    return std::exchange(shelf.first, shelf.first->next);
  }
  void* carve(std::size_t bytes);

  std::array<Shelf, max_bytes / grain + 1> shelves_{};
  std::vector<std::pair<std::byte*, std::size_t>> blocks_;
  std::size_t used_ = 0;
};

}  // namespace peerlab::detail
