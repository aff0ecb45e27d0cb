"""verify's part in baselines: read one, compare with it, and write one."""

from dataclasses import dataclass
from typing import Any

from survmap.cli.inputs import Inputs
from survmap.formats import files, outputs
from survmap.model.answers.baseline import Baseline
from survmap.model.answers.verdict import Verdict
from survmap.model.errors import MissingData, located
from survmap.model.log import log
from survmap.report.accepted import comparison_lines, written_line
from survmap.request import Request
from survmap.review.accepted import check_fit, compared
from survmap.review.risks import baseline_of, fault_keys


@dataclass(frozen=True)
class Finding:
    passes: bool
    lines: list[str]
    content: dict[str, Any]


class Baselines:
    """Where the command has no limit on loads, that of the baseline holds."""

    def __init__(self, inputs: Inputs, read: str | None, write: str | None) -> None:
        self._inputs, self._read, self._write, self._before = inputs, read, write, None
        outputs.check_outputs({"--write-baseline": write}, inputs.files)
        if inputs.result and not inputs.result.mapping:
            raise MissingData(f"{inputs.result_path}: it has no routes, so there are no risks to list")
        if read is None:
            return
        with located(read):
            before = Baseline.from_dict(files.read_json(read, log.warning))
        if before.max_utilization and not inputs.request().limit.is_set:
            inputs.settings.setdefault("forwarding", before.forwarding)
            inputs.settings["max_utilization"] = before.max_utilization
        request = inputs.request()
        with located(read):
            check_fit(before, request)
        self._before = before

    def finding(self, request: Request, verdict: Verdict) -> Finding:
        today = baseline_of(request, self._inputs.result, verdict, request.deadline)
        if today is None:
            late = "not known: the time limit passed before every risk was listed, so no baseline was "
            return Finding(False, [late + ("written." if self._write else "compared.")], {"passes": None})
        passes, lines, content = True, [], {}
        if self._before:
            found = compared(self._before, today, fault_keys(request, verdict))
            passes, lines, content = found.passes, comparison_lines(found, str(self._read)), found.to_dict()
        if self._write:
            outputs.write_text(self._write, files.json_text(today.to_dict()))
            lines.append(written_line(len(today.risks) + len(today.faults), self._write))
            content["written"] = self._write
        return Finding(passes, lines, content)
