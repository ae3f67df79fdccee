"""From a pile of files to one notebook for each student, and a query for all that is left over."""

from collections import defaultdict
from dataclasses import dataclass, field

from nbformat import NotebookNode, v4

from ..course.personal import normal_form
from .answers import has_work
from .assembling import assemble
from .gradebook import Entry, Gradebook, Query
from .inbox import File, read_file
from .owners import ZEROS, Claim, Proof, sort_files
from .platforms import read_label, read_receipt
from .roster import Roster, Student

IGNORE = "ignore"
_SAME_TIME = 60  # seconds within which two files may have been downloaded or copied together


@dataclass
class Submission:
    """One student's work, ready to be run."""

    entry: Entry
    notebook: NotebookNode | None = None
    doubts: list[str] = field(default_factory=list)
    other_id: bool = False  # the student saw the numbers of an id that is not theirs


@dataclass
class _Candidate:
    file: File
    notebook: NotebookNode
    work: list[str]
    rank: tuple[bool, bool, str, float]  # the lecturer's choice; not blank; the attempt; the time


class Chooser:
    """Gives each student their submission, and collects the queries about files."""

    def __init__(self, book: Gradebook, roster: Roster, files: list[File]) -> None:
        self.book, self.roster = book, roster
        self.queries: list[Query] = []
        self.present = {_origin(file) for file in files}
        self.decided, ignored = self._decisions(files)
        self.claims: dict[str, list[Claim]] = defaultdict(list)
        for claim in sort_files([f for f in files if f not in ignored], roster, self.decided):
            if claim.proof == Proof.INSIDE and self._has_other_work(claim):
                claim.hold(
                    f"Only the id inside says that it should replace {claim.student}'s work."
                )
            if claim.student:
                self.claims[claim.student].append(claim)
            else:
                for file in (file for file in claim.files if not _is_receipt(file)):
                    text = f"{file.path} was not graded. {claim.doubt}"
                    self._ask(file, text, claim.suspects, unmatched=True)

    def submission(self, student: Student) -> Submission:
        claims, own = self.claims[student.id], Submission(Entry(student.id, student.name))
        notes = own.entry.notes
        own.doubts += [claim.doubt for claim in claims if claim.doubt]
        candidates = self._read([file for claim in claims for file in claim.files], own, student)
        if not candidates and (kept := self._kept(student.id)):
            candidates = self._read([kept], own, student)
            notes.append("No new notebook: this is the submission that was graded before.")
            before = _record(self.book, student.id)
            own.doubts = [*before.get("doubts", []), *own.doubts]
            origin, own.entry.reply = before.get("origin", ""), before.get("reply", "")
        elif candidates:
            origin = _origin(candidates[0].file)
        if not candidates:
            own.entry.status = "unreadable" if claims else "missing"
            own.doubts += ["Nothing could be graded. Ask again, or mark by eye."] * bool(claims)
            notes += ["No file was found for this student."] * (not claims)
            return own

        chosen = candidates[0]
        self._pass_over(candidates, own)
        self._name_platform(chosen.file, own)
        self._compare_ids(chosen.file.typed_id, self._run_as(chosen.file, student), own)
        own.notebook = chosen.notebook
        own.notebook.metadata.handed_in = dict(
            origin=origin, reply=own.entry.reply, doubts=[*own.doubts]
        )
        return own

    def _decisions(self, files: list[File]) -> tuple[dict[File, str], set[File]]:
        with self.book.sheets() as sheets:
            typed = {file: sheets.queries[_key(file)]["decision"] for file in files}
        decided, ignored = {}, {file for file in files if typed[file].lower() == IGNORE}
        for file in (file for file in files if typed[file] and file not in ignored):
            student = self.roster.find(typed[file]) or self.roster.without_zeros(typed[file])
            if not student:
                raise ValueError(
                    f"{sheets.queries.path}: the decision {typed[file]!r} for {file.path} is no id "
                    f"on the class list. Type one, or {IGNORE}."
                )
            decided[file] = student
        return decided, ignored

    def _read(self, files: list[File], own: Submission, student: Student) -> list[_Candidate]:
        """The usable notebooks, the best first. Whatever else was handed in becomes a doubt."""
        assignment, candidates = self.book.assignment, []
        for file in files:
            if _is_receipt(file):
                if typed := read_receipt(file.opening)[1]:
                    own.doubts.append(f"The student also typed into Blackboard: {typed}")
                continue
            try:
                if file.fault:
                    raise ValueError(file.fault)
                notebook = assemble(assignment, file.cells, self._run_as(file, student))
            except ValueError as error:
                own.entry.notes.append(f"Could not use {file.parts[-1]}: {error}.")
                own.doubts.append(f"{file.path} was not graded, and may hold answers.")
                continue
            work = [cell.source for cell in notebook.cells if has_work(assignment, cell)]
            attempt = label.attempt if (label := read_label(file.parts)) else ""
            rank = file in self.decided, bool(work), attempt, file.time
            candidates.append(_Candidate(file, notebook, work, rank))
        return sorted(candidates, key=lambda one: (one.rank, len(one.work)), reverse=True)

    def _pass_over(self, candidates: list[_Candidate], own: Submission) -> None:
        """Ask about a notebook with other work, unless the chosen one plainly came in its place."""
        chosen, *others = candidates
        if others:
            name = chosen.file.parts[-1]
            own.entry.notes.append(f"Of {len(candidates)} notebooks, {name} was graded.")
        for other in others:
            later = chosen.rank[2] > other.rank[2] or (
                not read_label(chosen.file.parts)
                and chosen.file.time > other.file.time + _SAME_TIME
            )
            replaced = chosen.rank[0] > other.rank[0] or (
                later and len(chosen.work) >= len(other.work)
            )
            if not replaced and not set(other.work) <= set(chosen.work):
                text = f"{other.file.path} differs from {chosen.file.path}, which was graded."
                self._ask(other.file, text, [own.entry.id])

    def _name_platform(self, file: File, own: Submission) -> None:
        if label := read_label(file.parts):
            own.entry.reply = label.reply(f"{self.book.assignment.name}-feedback.html")
            own.entry.notes += [f"{label.platform} says that it was late."] * label.late

    def _run_as(self, file: File, student: Student) -> str:
        """The id that the student worked with, if it can be theirs. It fixes their numbers."""
        typed, roster = file.typed_id, self.roster
        owner = roster.find(typed) or roster.without_zeros(typed)
        theirs = owner == student.id or (typed and not owner and not student.official)
        return typed if theirs and normal_form(typed) != normal_form(student.id) else student.id

    def _compare_ids(self, typed: str, run_as: str, own: Submission) -> None:
        if self.roster.without_zeros(typed) == own.entry.id:
            own.doubts.append(ZEROS.format(typed=typed, listed=own.entry.id))
        elif typed and normal_form(typed) != normal_form(run_as):
            own.entry.notes.append(f"The notebook gave the id {typed}; it was run as {run_as}.")
            own.other_id = True

    def _kept(self, student: str) -> File | None:
        """The work graded before, unless its file is here and is no longer theirs."""
        path, origin = self.book.path(student), _record(self.book, student).get("origin")
        return read_file(path) if path.exists() and origin not in self.present else None

    def _has_other_work(self, claim: Claim) -> bool:
        path, origin = self.book.path(str(claim.student)), _record(self.book, str(claim.student))
        return path.exists() and origin.get("origin", "").rpartition("#")[0] != claim.files[0].path

    def _ask(self, file: File, text: str, students: list[str], unmatched: bool = False) -> None:
        text += f" As its decision in queries.csv, type an id or {IGNORE}, and grade again."
        self.queries.append(Query(_key(file), text, students, unmatched))


def _record(book: Gradebook, student: str) -> dict:
    """What was noted of the file that was graded before."""
    try:
        return v4.reads(book.path(student).read_text("utf-8")).metadata.get("handed_in", {})
    except (OSError, ValueError):
        return {}


def _origin(file: File) -> str:
    return f"{file.path}#{file.digest}"


def _key(file: File) -> str:
    return f"file/{_origin(file)}"


def _is_receipt(file: File) -> bool:
    return bool((label := read_label(file.parts)) and label.is_receipt)
