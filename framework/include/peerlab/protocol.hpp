// All that a protocol needs.
#pragma once

#include "peerlab/context.hpp"
#include "peerlab/detail/host.hpp"
#include "peerlab/exposed.hpp"
#include "peerlab/params.hpp"
#include "peerlab/population.hpp"
#include "peerlab/registry.hpp"
#include "peerlab/uses.hpp"

#define PEERLAB_PROTOCOL(Class, type, help) \
  PEERLAB_REGISTER(detail::HostBase, ::peerlab::detail::Host<Class>, type, help)
