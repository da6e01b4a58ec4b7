"""Build cf_mpc, under colcon or pip."""

import os
from glob import glob
from pathlib import Path

import Cython
from Cython.Build import cythonize
from Cython.Compiler import Errors
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

# The wheels exist only here; elsewhere the extra installs nothing and the project says so.
HAS_ROS_WHEELS = "sys_platform=='linux' and platform_machine=='x86_64' and python_version<'3.14'"
ROS_WHEELS = [
    "rclpy",
    "rmw-fastrtps-cpp",
    "nav-msgs",
    "sensor-msgs",
    "geometry-msgs",
    "visualization-msgs",
    "diagnostic-msgs",
    "std-srvs",
]

SOLVER = "cf_mpc/control/solver"
FLAGS = ["-O3", "-fno-math-errno"]  # not -ffast-math: the code relies on infinity and NaN
if "sanitize" not in os.environ.get("CFLAGS", ""):
    FLAGS.append("-g0")
DIRECTIVES = {"language_level": 3, "cdivision": True, "auto_pickle": False}
if not Cython.__version__.startswith("0."):
    # This stands in for `noexcept`, a word that the Cython of ROS 2 Humble cannot parse.
    DIRECTIVES["legacy_implicit_noexcept"] = True
    Errors.LEVEL = 3  # or it would warn at each function


def solver_module(source: Path) -> Extension:
    """Describe one of the solver's modules."""
    flags = [*FLAGS, "-fno-trapping-math", "-fno-wrapv"]
    if source.stem == "cost":
        flags += ["-fassociative-math", "-fno-signed-zeros"]  # so that its sums are vectorised
    if source.stem in ("riccati", "doubling"):
        # Their routines are specialised by being inlined with constant sizes.
        flags.append("-DCYTHON_INLINE=inline __attribute__((always_inline))")
    return Extension(
        f"cf_mpc.control.solver.{source.stem}",
        sources=[str(source), *([f"{SOLVER}/dense.c"] if source.stem == "kernel" else [])],
        depends=glob(f"{SOLVER}/*.pxd") + glob(f"{SOLVER}/*.h"),
        include_dirs=[SOLVER],
        extra_compile_args=flags,
    )


def plain_module(source: Path) -> Extension:
    """Describe a hot loop outside the solver."""
    name = ".".join(source.with_suffix("").parts)
    # C's own complex product calls a library, to tell one kind of infinity from another.
    flags = [*FLAGS, "-DCYTHON_CCOMPLEX=0"]
    return Extension(name, sources=[str(source)], extra_compile_args=flags)


class ParallelBuild(build_ext):
    """Compiles on every core. Cython is not safe in threads, so it has its turn first."""

    def build_extensions(self) -> None:
        """Translate every module to C, and then compile them."""
        for module in self.extensions:
            module.sources = cythonize(module, compiler_directives=DIRECTIVES)[0].sources
        self.parallel = self.parallel or os.cpu_count()
        super().build_extensions()


setup(
    name="cf_mpc",
    version="0.1.0",
    description="Model predictive control that tunes itself, by counterfactual programming",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=["cf_mpc", "cf_mpc.*"]),
    package_data={"cf_mpc": ["py.typed"], "": ["*.pyi"]},
    ext_modules=[
        solver_module(source) if source.parent == Path(SOLVER) else plain_module(source)
        for source in sorted(Path("cf_mpc").rglob("*.pyx"))
    ],
    cmdclass={"build_ext": ParallelBuild},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/cf_mpc"]),
        ("share/cf_mpc", ["package.xml"]),
        ("share/cf_mpc/launch", glob("launch/*.launch.py")),
        ("share/cf_mpc/config", glob("config/*.*")),
        ("share/cf_mpc/config/terrains", glob("config/terrains/*")),
    ],
    install_requires=["numpy>=1.21", "scipy>=1.8", "PyYAML>=5.4", "Pillow>=9.0"],
    extras_require={
        "ros": [f"ros-jazzy-{name}; {HAS_ROS_WHEELS}" for name in ROS_WHEELS],
        "plot": ["matplotlib>=3.5"],
        "test": [
            "pytest",
            "pytest-xdist",
            "hypothesis",
            "cvxpy",
            "control",
            "tqdm",
            "matplotlib>=3.5",
        ],
        "lint": ["ruff", "mypy", "import-linter", "types-PyYAML"],
        "bench": ["casadi", "daqp", "piqp", "tqdm", "matplotlib>=3.5"],
    },
    entry_points={
        "console_scripts": [
            "cf-mpc = cf_mpc.cli.main:main",
            "terrain_sim = cf_mpc.nodes.executables:terrain_sim",
            "cf_mpc_controller = cf_mpc.nodes.executables:cf_mpc_controller",
            "lqr_baseline = cf_mpc.nodes.executables:lqr_baseline",
        ]
    },
    zip_safe=False,
)
