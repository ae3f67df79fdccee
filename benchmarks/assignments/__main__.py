"""Try each assignment's tests on right solutions for many ids, and on every mutant."""

import argparse
import sys
import time
from collections import Counter
from pathlib import Path

from .running import COURSE, Submission, remembering, sources
from .trials import STUDENTS, all_mutants, expected, fate, is_personal, known_survivors, margins


def try_solutions(name: str, path: Path, students: list[str]) -> bool:
    failures = 0
    with margins() as used:
        solutions = {"model": {}} | expected(name)["solutions"]
        work = {key: Submission(path, students[0], cells) for key, cells in solutions.items()}
        for student in students:
            for key, submission in work.items():
                errors = submission.rerun(student=student)
                failures += bool(errors)
                for cell, error in errors.items():
                    print(f"  FAILS: {key} solution, {student}, {cell}: {error!r}")
    runs = len(work) * len(students)
    print(f"{name}: full marks in {runs - failures} of {runs} runs of {len(work)} solutions")
    closest = sorted(used.items(), key=lambda item: -item[1])[:6]
    print("  most of a tolerance used:", ", ".join(f"{k} {v:.0%}" for k, v in closest))
    return not failures


def try_mutants(name: str, path: Path, students: list[str]) -> bool:
    """A mutant survives if it keeps its marks for any of the students."""
    fates: dict[str, str] = {}
    for student in students:
        model = Submission(path, student)
        for mutant in all_mutants(model):
            again = is_personal(model, mutant.cell) and fates.get(mutant.label) == "wrong"
            if mutant.label not in fates or again:
                fates[mutant.label] = fate(model, mutant)
    known = known_survivors(name)
    survivors = [label for label in fates if fates[label] == "survives"]
    kinds = Counter(known.get(label, "new") for label in survivors)
    harmless = kinds["same"] + kinds["reading"]
    caught, ends = len(fates) - len(survivors), Counter(fates.values())
    print(
        f"{name}: {len(fates)} mutants, {harmless} harmless; of the other {len(fates) - harmless}, "
        f"{caught} lose marks ({ends['crashes']} by crashing, {ends['hangs']} by running on)"
    )
    for label in survivors:
        if label not in known:
            print(f"  NEW SURVIVOR: {label}")
    for label in known.keys() - survivors:
        print(f"  listed, but no survivor here: {label}")
    return not kinds["new"]


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.assignments", description=__doc__)
    parser.add_argument("names", nargs="*", help="assignments; by default all")
    parser.add_argument("--course", type=Path, default=COURSE, help="the folder of assignments/")
    parser.add_argument("--ids", type=int, default=len(STUDENTS), help="ids for right solutions")
    parser.add_argument("--mutant-ids", type=int, default=3, help="ids for mutants")
    options = parser.parse_args()
    paths = sources(options.course)
    if not paths:
        parser.error(f"{options.course / 'assignments'} holds no notebooks. Check --course.")
    if unknown := set(options.names) - set(paths):
        parser.error(f"No assignment {unknown.pop()!r}. Choose from {', '.join(paths)}.")
    passed = True
    for name in options.names or paths:
        began = time.process_time()
        for trial, count in (try_solutions, options.ids), (try_mutants, options.mutant_ids):
            if count > 0:
                with remembering():
                    passed &= trial(name, paths[name], STUDENTS[:count])
        print(f"  {time.process_time() - began:.0f} s of processor time", flush=True)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
