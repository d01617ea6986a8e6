"""Compiles the .proto files into the package, whenever it is built."""

import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CompileSchemas(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        schemas, out = Path(self.root).parent, Path(self.root, "src")
        files = sorted(schemas.glob("tideway/v1/*.proto"))
        if not files:
            raise FileNotFoundError(f"no schemas in {schemas}: install from a whole clone")
        package = out / "tideway" / "v1"
        shutil.rmtree(package, ignore_errors=True)
        flags = [f"--proto_path={schemas}", f"--python_out={out}", f"--pyi_out={out}"]
        subprocess.run([sys.executable, "-m", "protoc", *flags, *files], check=True)
        (package / "__init__.py").touch()
