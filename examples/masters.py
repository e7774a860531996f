"""From a two-loop surface to a number, through master integrals.

It writes a job for FIRE. With --run it goes on, which needs FIRE6 on the PATH, and pySecDec.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import recurse

torus, point = recurse.Surface("(1,2)", genus=1), {"mass": 1, "p1": [1]}
print("Wrote", *recurse.export(torus, "fire", "reduction", onepi=True, overwrite=True))
if "--run" in sys.argv:
    fire = shutil.which("FIRE6") or shutil.which("FIRE") or sys.exit("FIRE6 is not on the PATH")
    for config in Path("reduction").glob("*.config"):
        subprocess.run([Path(fire).resolve(), "-c", config.stem], cwd="reduction", check=True)

    masters = recurse.collect("reduction")
    print(masters)

    recurse.export(masters, "pysecdec", "numbers", kinematics=point, dim=3, overwrite=True)
    subprocess.run([sys.executable, "run.py", "--epsrel", "1e-3"], cwd="numbers", check=True)
    print("masters:       ", json.loads(Path("numbers/result.json").read_text())["0"]["real"])
    print("curve integral:", recurse.integrate(torus, 3, point, onepi=True))
