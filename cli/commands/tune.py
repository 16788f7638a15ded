"""qtfence tune"""

import sys
from argparse import Namespace
from dataclasses import replace

from ...reference import ChainSpec, design_to_toml
from .. import wording
from ..chains import bare_chain, chain_from, require_lanes
from ..files import Outputs
from ..flags import given
from ..recordings import Recording, formats, open_recording
from ..removers import REMOVER_FLAGS, choose_for, method_from, tune_to
from ..stages import with_stages


def run(args: Namespace) -> None:
    recording = open_recording(args.input, args)
    formats.require_used(args.format, recording.format)
    method = None if args.design else method_from(args, "cascade")
    if method == "cascade" and args.method != "auto":
        chain, findings = _tuned_cascade(args, recording)
    else:
        chain, findings = chain_from(args, recording), []
        if not recording.notes and args.method != "auto":
            findings = ["There was nothing to fit, so the design holds the settings you gave."]
    with Outputs(recording.files) as outputs:
        outputs.write(args.output, design_to_toml(chain))
    wrote = f"Wrote {args.output}. Give it to clean, verilog or build as --design."
    words = sys.stderr if Outputs.is_stream(args.output) else sys.stdout
    print(*recording.notes, *findings, wrote, sep="\n", file=words)


def _tuned_cascade(args: Namespace, recording: Recording) -> tuple[ChainSpec, list[str]]:
    """Unless the flags ask for a cascade, the adaptive remover is tried too, for advice."""
    chain = bare_chain(args, recording)
    if given(args, "method", *REMOVER_FLAGS):
        tuning, advice = tune_to(recording, chain, args), []
    else:
        choice = choose_for(recording, chain)
        tuning, advice = choice.tuning, wording.better_note(choice)
    chain = with_stages(replace(chain, remover=tuning.spec), args, recording)
    require_lanes(chain, args)
    return chain, [*wording.findings(tuning, chain.rate), *advice]
