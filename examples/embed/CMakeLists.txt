cmake_minimum_required(VERSION 3.16)
project(commute LANGUAGES CXX)

find_package(goalflow 0.1 REQUIRED)

add_executable(commute commute.cpp)
target_link_libraries(commute PRIVATE goalflow::goalflow)
