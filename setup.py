"""Build cf_mpc, under colcon or pip."""

from glob import glob

from Cython.Compiler import Errors
from setuptools import Extension, find_packages, setup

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

# Cython 3 would warn at each function that lacks `noexcept`, a word that Humble's cannot parse.
Errors.LEVEL = 3

kernel = Extension(
    "cf_mpc.control.solver.kernel",
    sources=["cf_mpc/control/solver/kernel.pyx"],
    depends=glob("cf_mpc/control/solver/*.pxi"),
    # Not -ffast-math: the solver relies on infinity and NaN.
    extra_compile_args=["-O3", "-fno-math-errno", "-fno-trapping-math"],
)

setup(
    name="cf_mpc",
    version="0.1.0",
    description="Model predictive control that tunes itself, by counterfactual programming",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=["cf_mpc", "cf_mpc.*"]),
    package_data={"cf_mpc": ["py.typed"], "cf_mpc.control.solver": ["*.pyi"]},
    ext_modules=[kernel],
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
        "test": ["pytest", "pytest-xdist", "hypothesis", "cvxpy", "matplotlib>=3.5"],
        "lint": ["ruff", "mypy", "import-linter", "types-PyYAML"],
        "bench": ["casadi", "cvxpy", "matplotlib>=3.5"],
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
