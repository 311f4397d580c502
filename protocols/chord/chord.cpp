#include "peerlab/chord.hpp"

namespace peerlab {
namespace {

struct Chord : chord::Base<Chord> {
  using Node = Context<chord::Config, chord::Messages>;
};
PEERLAB_PROTOCOL(Chord, "chord", "Chord (Stoica et al. 2003), with Zave's corrections");

}  // namespace
}  // namespace peerlab
