// Apart from policy.cpp, so that firmware which prints nothing carries no text.
#include "policy_c.h"

namespace {

/// `names` holds one name after the other, and ends with an empty one.
const char* nth_name(const char* names, unsigned index) {
  for (; index != 0 && *names != '\0'; ++names) {
    if (names[1] == '\0') {
      ++names;
      --index;
    }
  }
  return *names != '\0' ? names : "unknown";
}

}  // namespace

const char* surefoot_load_status_name(surefoot_load_status_t status) {
  return nth_name(
      "ok\0misaligned\0not_a_policy\0wrong_size\0damaged\0unsupported_version\0"
      "unsupported_feature\0malformed\0",
      status);
}

const char* surefoot_outcome_name(surefoot_outcome_t outcome) {
  return nth_name(
      "act\0reached\0violated\0outside\0expired\0invalid_state\0wrong_size\0not_loaded\0"
      "needs_run\0needs_controller\0",
      outcome);
}
