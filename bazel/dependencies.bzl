"""What a workspace needs in order to build lagcorr."""

def _forwards(names):
    return "".join(["def %s(**kwargs):\n    native.%s(**kwargs)\n\n" % (n, n) for n in names])

def _written_repository_impl(ctx):
    for path, text in ctx.attr.files.items():
        ctx.file(path, text)

_written_repository = repository_rule(
    implementation = _written_repository_impl,
    attrs = {"files": attr.string_dict()},
)

_OFFLINE_REPOSITORIES = {
    "rules_cc": {
        "cc/BUILD": "",
        "cc/defs.bzl": _forwards([
            "cc_binary",
            "cc_library",
            "cc_test",
            "cc_toolchain",
            "cc_toolchain_suite",
        ]),
    },
    "rules_java": {
        "java/BUILD": "",
        "java/defs.bzl": _forwards(["java_binary", "java_import", "java_runtime", "java_toolchain"]),
    },
    "remote_coverage_tools": {
        "BUILD": "".join([
            'filegroup(name = "%s", visibility = ["//visibility:public"])\n' % name
            for name in ["coverage_report_generator", "lcov_merger"]
        ]),
    },
}

def lagcorr_dependencies():
    """Prepares a WORKSPACE for lagcorr, whose libraries come from the system (see tools/setup).

    Debian's Bazel, which reports no version, would download three repositories that its native
    rules do not need. It gets local stand-ins, so that it builds with no network. Any other Bazel
    keeps its real rules, as does a workspace that has already defined them.
    """
    if native.bazel_version:
        return
    for name, files in _OFFLINE_REPOSITORIES.items():
        if not native.existing_rule(name):
            _written_repository(name = name, files = files)
