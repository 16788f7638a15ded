"""From flags to the spec of a single filter or transform."""

from argparse import Namespace

from .. import reference as ref
from ..reference.errors import require
from ..reference.linear import taps
from .flags import given, refuse
from .stages import WIENER_FLAGS, wiener_from

FLAGS_OF_FILTERS = {
    "fir": ("band", "taps", "response", "iq"),
    "convolution": ("band", "taps", "response"),
    "biquad": ("band", "response", "family", "order", "form"),
    "decimator": ("factor", "taps", "iq"),
    "interpolator": ("factor", "taps", "iq"),
    "mixer": ("tone", "iq"),
    "averager": ("length", "period", "exponential"),
    "correlator": ("length",),
    "hampel": ("length", "threshold"),
    "fft": ("frame", "window", "inverse", "real"),
    "analyser": ("frame", "window", "length", "coherent"),
    "wiener": WIENER_FLAGS,
}
# Those that a chain has no use for.
FILTER_FLAGS = (
    *("response", "family", "order", "form", "factor", "length", "period", "window"),
    *("exponential", "inverse", "real", "coherent", "threshold"),
)


def filter_from(args: Namespace, rate: float, width: int) -> ref.Spec:
    iq, flags = bool(args.iq), given(args, *FLAGS_OF_FILTERS[args.core])
    size = {"size": flags.pop("frame")} if "frame" in flags else {}
    match args.core:
        case "fir":
            return ref.FirSpec.quantize(_taps(args, rate), width=width, iq=iq)
        case "convolution":
            return ref.OverlapAddSpec.convolving(_taps(args, rate), width=width)
        case "biquad":
            require(args.response != "halfband", "only a FIR can be a half-band filter")
            kind, edges = _shape(args, rate)
            family, order = flags.get("family", "butterworth"), flags.get("order", 4)
            options = {"rate": rate, "width": width} | given(args, "form")
            return ref.BiquadSpec.design(
                family, order, edges[0] if len(edges) == 1 else args.band[0], kind, **options
            )
        case "decimator" | "interpolator":
            kind = ref.DecimatorSpec if args.core == "decimator" else ref.InterpolatorSpec
            return kind.by(flags.get("factor", 2), taps=args.taps, width=width, iq=iq)
        case "mixer":
            require(args.tone is not None, "the mixer needs --tone HZ, which it moves to zero")
            return ref.MixerSpec(frequency=args.tone / rate, width=width, iq=iq)
        case "averager":
            return ref.AveragerSpec(width=width, **flags)
        case "correlator":
            return ref.CorrelatorSpec(lags=flags.get("length", 64), width=width)
        case "hampel":
            return ref.HampelSpec(window=flags.pop("length", 31), width=width, **flags)
        case "fft":
            return ref.FftSpec(width=width, **size, **flags)
        case "analyser":
            fft = ref.FftSpec(width=width, window=flags.get("window", "hann"), **size)
            return ref.AnalyserSpec(
                fft=fft, frames=flags.get("length", 16), coherent=bool(args.coherent)
            )
    return wiener_from(args, width)


def _taps(args: Namespace, rate: float) -> taps.Taps:
    count = 63 if args.taps is None else args.taps
    if args.response == "halfband":
        refuse(args, "band", reason="on a half-band filter")
        return taps.halfband(count)
    kind, edges = _shape(args, rate)
    return getattr(taps, kind)(count, *edges, rate=rate)


def _shape(args: Namespace, rate: float) -> tuple[str, list[float]]:
    """The kind of filter that --band and --response describe, and its edges."""
    require(args.band and len(args.band) == 1, f"the {args.core} core needs one --band LO:HI")
    taps.require_bands(args.band, rate, iq=False)
    (low, high), passes = args.band[0], args.response != "stop"
    if low > 0 and high < rate / 2:
        return "bandpass" if passes else "bandstop", [low, high]
    return "lowpass" if passes == (low == 0) else "highpass", [low or high]
