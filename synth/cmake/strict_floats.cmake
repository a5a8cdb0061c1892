# Undoes -ffast-math and its kin for the calling folder, wherever they came from: they delete the
# rounding terms of every bound. These options come after the user's and a parent project's.
set(strict_floats "$<$<COMPILE_LANG_AND_ID:CXX,GNU,Clang,AppleClang>:-fno-fast-math>")
add_compile_options(${strict_floats})

# Linking with any of the three brings in start-up code that flushes subnormal numbers to zero in
# the whole process. Only a later -O cancels -Ofast.
add_link_options(-fno-fast-math -fno-unsafe-math-optimizations -O2)

# -Ofast also lets the compiler invent stores that race between threads.
string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
foreach(flags CMAKE_CXX_FLAGS CMAKE_CXX_FLAGS_${build_type})
  string(REPLACE -Ofast -O3 ${flags} "${${flags}}")
endforeach()
get_directory_property(options COMPILE_OPTIONS)
string(REPLACE -Ofast -O3 options "${options}")
set_property(DIRECTORY PROPERTY COMPILE_OPTIONS "${options}")
