#pragma once

// The host library's front door:
//
//   const surefoot::Synthesis result = surefoot::synthesize(surefoot::read_problem("rover.toml"));
//   if (!result.policy.empty()) surefoot::write_atomically("rover.policy", result.policy);

#include "synth/encoding/blob.h"
#include "synth/formats/file.h"
#include "synth/formats/problem_file.h"
#include "synth/pipeline/certify.h"
#include "synth/pipeline/synthesize.h"
#include "synth/support/error.h"
