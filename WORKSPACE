workspace(name = "lagcorr")

load("//bazel:dependencies.bzl", "lagcorr_dependencies")

lagcorr_dependencies()
