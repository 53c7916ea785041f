"""Fits the model in a child process, so that the server loads no numpy and keeps answering."""

import asyncio
import json
import os
import sys
from contextlib import suppress
from typing import Any

from analysis.errors import CanedockError
from analysis.stage.model import StageModel
from analysis.waist.result import Features
from sync.facility.assessments.model import Material

_DEADLINE_S = 900.0


async def fit_in_child(material: Material) -> StageModel:
    child = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", __name__),
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
        env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
    )
    try:
        question = child.communicate(json.dumps(material._asdict()).encode())
        answer = json.loads((await asyncio.wait_for(question, _DEADLINE_S))[0])
    except (TimeoutError, ValueError):
        raise CanedockError("The fit stopped unexpectedly. See the server's log.") from None
    finally:
        with suppress(ProcessLookupError):
            child.kill()
        await child.wait()
    if "template" in answer:
        raise CanedockError(answer["template"], **answer["values"])
    return StageModel.from_json(answer)


def _fit(material: dict[str, Any]) -> dict[str, Any]:
    from analysis.stage.fit import Example, fit_model

    examples = [
        Example(person, [Features(*cycle) for cycle in cycles], stage, healthy)
        for person, _, cycles, stage, healthy in material["members"]
    ]
    try:
        return fit_model(examples, material["basis"]).to_json()
    except CanedockError as error:
        return {"template": error.template, "values": error.values}


if __name__ == "__main__":
    os.nice(5)
    json.dump(_fit(json.load(sys.stdin)), sys.stdout)
