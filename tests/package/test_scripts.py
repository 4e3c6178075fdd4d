"""scripts/install-packages and scripts/tidy, each on a copy in a small project of its own."""

import os
import shutil
import subprocess
import unittest

import support

PACKAGES = "[build]\n# a comment\ncmake\nold|new\nlibboost1.81-dev\nlibboost-url1.81-dev\n\n[test]\nserver\n"
BOOST = ["libboost1.81-dev", "libboost-url1.81-dev"]

PROJECT = """cmake_minimum_required(VERSION 3.25)
project(small CXX)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
file(GLOB sources CONFIGURE_DEPENDS code/*.cpp)
add_library(small ${sources})
target_include_directories(small PRIVATE "${PROJECT_SOURCE_DIR}")
"""
CHECKS = """Checks: -*,modernize-use-nullptr,misc-unused-using-decls,readability-duplicate-include
WarningsAsErrors: '*'
HeaderFilterRegex: /code/
"""
INCLUDE = '#include "code/shared.hpp"\n'


class ScriptTest(support.TestCase):
    def setUp(self):
        super().setUp()
        shutil.copytree(support.PROJECT / "scripts", self.folder / "project/scripts")

    def script(self, name, *arguments, env, status=0, project="project"):
        """Returns all that the script printed."""
        run = subprocess.run([self.folder / project / "scripts" / name, *arguments], cwd=self.folder,
                             env=support.environment(env), stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                             encoding="utf-8")
        self.assertEqual(run.returncode, status, run.stdout)
        return run.stdout


class InstallPackages(ScriptTest):
    """The script sees only plain tools and stand-ins, so it cannot install anything."""

    def setUp(self):
        super().setUp()
        self.write("project/scripts/packages.txt", PACKAGES)
        (self.folder / "bin").mkdir()
        for tool in "awk cat cut dirname grep id mkdir mv rm sed sort touch xargs echo".split():
            (self.folder / "bin" / tool).symlink_to(shutil.which(tool))
        self.stand_in("bash", f'case $2 in --as-root) shift 2; echo "root: $*"; exit; esac\n'
                              f'exec "{shutil.which("bash")}" "$@"')
        self.stand_in("sudo", 'exec "$@"')

    def stand_in(self, name, body):
        (self.folder / self.write(f"bin/{name}", f"#!/bin/sh\n{body}\n")).chmod(0o755)

    def system_has(self, *packages):
        installed = " ".join(packages)
        self.stand_in("dpkg-query", f"printf 'installed %s\\n' {installed}; echo config-files server")
        self.stand_in("apt-get", 'for word; do case $word in lib*) touch "$word.deb"; esac; done')
        self.stand_in("dpkg-deb", 'name=${2##*/}; mkdir -p "$3/usr/share/doc/${name%.deb}"')

    def install(self, *arguments, **options):
        return self.script("install-packages", *arguments, env={"PATH": self.folder / "bin"}, **options)

    def test_only_what_the_groups_lack_is_installed(self):
        self.system_has("new", *BOOST)
        self.assertRegex(self.install("build"), r"installing.*: cmake\nroot: cmake\n$")
        self.assertIn("root: cmake server\n", self.install("build", "test"))

    def test_nothing_is_said_when_nothing_is_missing(self):
        self.system_has("cmake", "old", *BOOST)
        self.assertEqual(self.install("build"), "")

    def test_an_older_boost_is_kept(self):
        self.system_has("cmake", "old", "libboost1.74-dev")
        self.assertIn("root: libboost-url1.81.0\n", self.install("build"))
        unpacked = os.listdir(self.folder / "project/build-boost/usr/share/doc")
        self.assertCountEqual(unpacked, [*BOOST, "libboost-url1.81.0"])
        self.system_has("cmake", "old", "libboost1.74-dev", "libboost-url1.81.0")
        self.assertEqual(self.install("build"), "")

    def test_a_system_without_apt_is_told_what_it_needs(self):
        self.assertRegex(self.install("test"), r"(?s)no apt.*packages: server\n")

    def test_an_unknown_group_is_refused(self):
        self.assertIn("one of: build test", self.install("tset", status=2))


@unittest.skipUnless(shutil.which("clang-tidy-19"), "needs clang-tidy-19")
class Tidy(ScriptTest):
    def setUp(self):
        super().setUp()
        self.write("project/CMakeLists.txt", PROJECT)
        self.write("project/.clang-tidy", CHECKS)
        self.code("shared.hpp", "#pragma once\nnamespace shared { struct Thing {}; }\n")
        self.code("a.cpp", INCLUDE + "using shared::Thing;\nThing a() { return {}; }\n")
        self.code("b.cpp", INCLUDE + "int* b() { return nullptr; }\n")

    def code(self, name, text):
        self.write(f"project/code/{name}", text)

    def tidy(self, *arguments, **options):
        env = {"XDG_CACHE_HOME": self.folder / "cache", "GOALFLOW_NO_INSTALL": "1"}
        return self.script("tidy", "--verbose", *arguments, env=env, **options)

    def test_clean_sources_are_linted_once_for_all_checkouts(self):
        shutil.copytree(self.folder / "project", self.folder / "other place")
        self.assertIn("2 of 2 clean: code/a.cpp code/b.cpp", self.tidy())
        self.assertIn("0 linted, 2 known clean", self.tidy(project="other place"))

    def test_a_change_to_a_header_or_the_checks_is_seen(self):
        self.tidy()
        self.write("project/.clang-tidy", CHECKS + "# changed\n")
        self.assertIn("2 linted", self.tidy())
        self.code("shared.hpp", "#pragma once\nnamespace shared { struct Thing { int* part = 0; }; }\n")
        self.assertRegex(self.tidy(status=1), r"shared\.hpp:2:\d+: error: use nullptr")

    def test_a_finding_names_its_own_file_and_is_never_remembered_as_clean(self):
        self.code("b.cpp", INCLUDE + "int* b() { return 0; }\n")
        self.assertRegex(self.tidy(status=1), r"code/b\.cpp:2:\d+: error: use nullptr")
        self.assertIn("1 linted, 1 known clean, 1 with findings", self.tidy(status=1))
        self.assertIn("0 linted, 1 known clean", self.tidy("project/code/a.cpp"))

    def test_names_that_clash_are_no_finding_and_hide_none(self):
        self.code("c.cpp", "static int same() { return 1; }\nint c() { return same(); }\n")
        self.code("d.cpp", "static int same() { return 2; }\nint d() { return same(); }\n")
        self.code("e.cpp", "static int* same() { return 0; }\nint* e() { return same(); }\n")
        output = self.tidy(status=1)
        self.assertRegex(output, r"code/e\.cpp:1:\d+: error: use nullptr")
        self.assertIn("5 linted, 0 known clean, 1 with findings", output)

    def test_another_source_does_not_hide_an_unused_name(self):
        self.code("0.cpp", INCLUDE + "using shared::Thing;\n")
        self.assertRegex(self.tidy(status=1), r"code/0\.cpp:2:\d+: error: using decl 'Thing' is unused")
