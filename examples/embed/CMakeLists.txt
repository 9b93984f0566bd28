# Against an installed klua:
#   cmake -S . -B build -DCMAKE_PREFIX_PATH=<prefix> && cmake --build build && build/embed model.lua
# or without CMake:
#   cc main.c -o embed $(pkg-config --cflags --libs klua)
cmake_minimum_required(VERSION 3.18)
project(klua_embed_example C)

find_package(klua REQUIRED)
add_executable(embed main.c)
target_link_libraries(embed PRIVATE klua::klua)
