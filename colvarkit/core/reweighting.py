"""How many frames a bias leaves to carry a reweighted result."""

from colvarkit.errors import warn

# Weights are skewed, so the heaviest frames are the ones that a run has most likely missed. In trials with log-normal
# weights, a mean on fewer effective frames than this was often wrong by over three of its errors.
_FEWEST_EFFECTIVE_FRAMES = 200
# A bias that leaves more than this share of the frames effective is mild, however short the run is.
_MILD_SHARE = 0.2


def warn_of_few_effective_frames(sum_of_weights: float, sum_of_squares: float, n_frames: int, where: str) -> None:
    """Warn if the weights w leave few effective frames, which number (Σ w)² / Σ w² (Kish, 1965)."""
    n_effective = sum_of_weights**2 / sum_of_squares if sum_of_squares else n_frames
    if n_effective < min(_FEWEST_EFFECTIVE_FRAMES, _MILD_SHARE * n_frames):
        warn(
            f"the bias puts the weight on about {n_effective:.0f} of the {n_frames} frames{where}, so the result is "
            "less sure than it looks. Check that the bias is in kJ/mol and does not grow with time, or sample longer."
        )
