"""An exercise's answer, found by trying its slider's values on the simulator."""

from collections.abc import Callable

from reshuffle.market.errors import InputError
from reshuffle.web.course.experiment import Experiment
from reshuffle.web.course.lesson import Slider, Solution
from reshuffle.web.course.measures import dollars_a_tonne, in_words
from reshuffle.web.payload import Json

_LEEWAY = 0.02  # a student who works from the rounded figures on screen is right within this share


def notch_words(slider: Slider) -> list[str]:
    if slider.key == "delta" and not slider.unit:
        return [f"{x:g}, or {in_words(round(dollars_a_tonne(x), 1))} $/t" for x in slider.values]
    return [f"{value:,g} {slider.unit}".strip() for value in slider.values]


def answer_notch(slider: Slider, solution: Solution, tried: Callable[[int], Experiment]) -> int:
    """The place on the slider that the answer is about. ``tried`` trades one of its places."""
    notches = range(len(slider.values))
    if solution.lowest:
        return min(notches, key=lambda notch: tried(notch).measured(solution.lowest))
    if not solution.first_where:
        return slider.values.index(solution.at)
    for notch in notches:
        if solution.first_where.holds(tried(notch).measured):
            return notch
    raise InputError("first_where holds at none of the slider's values. Widen them, or change it.")


def answer(slider: Slider, solution: Solution, notch: int, experiment: Experiment) -> Json:
    """The number that is right, how near one must come, the worked answer and the mistakes."""
    if solution.measure:
        value = experiment.measured(solution.measure)
        within = max(_LEEWAY * abs(value), 1e-3)
        words = f"{in_words(value)} {solution.unit}".strip()
    else:
        value, words = slider.values[notch], notch_words(slider)[notch]
        within = min(abs(value - other) for other in slider.values if other != value) / 4
    within = solution.within or within
    mistakes = [
        {
            "answer": each.answer,
            "within": max(_LEEWAY * abs(each.answer), 1e-3),
            "why": experiment.filled_in(each.why),
        }
        for each in solution.mistakes
    ]
    for each in solution.mistakes:
        if abs(each.answer - value) <= within:
            raise InputError(f"the mistake {each.answer:g} is the right answer. Take it out.")
    return {
        "answer": value,
        "within": within,
        "words": words,
        "notch": notch,
        "explanation": experiment.filled_in(solution.explanation),
        "mistakes": mistakes,
    }
