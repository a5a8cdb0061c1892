#include <surefoot/policy_c.h>

extern const uint8_t yard_policy[];
extern const size_t yard_policy_size;

int main(void) {
  surefoot_policy_t policy;
  return (int)surefoot_load(&policy, yard_policy, yard_policy_size);
}
