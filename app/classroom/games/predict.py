"""Predict: the class votes on a lesson's question, sees its tally, and watches the market trade.

Each of the lesson's steps is a round, whose phases are open, tally, trading and debrief.
"""

from functools import partial
from typing import Literal, Self

from pydantic import BaseModel

from reshuffle.classroom import worker
from reshuffle.classroom.games.game import Game, Job, Json, Players, is_whole
from reshuffle.market.errors import InputError
from reshuffle.web.course.lesson import Lesson, plain


class Question(BaseModel):
    intro: str
    text: str
    options: list[str]
    answer: int  # counted from 1
    explanation: str | None = None
    votes: dict[int, int] | None = None  # each voter's option, once the vote has closed


class Predict(Game):
    kind: Literal["predict"] = "predict"
    lesson: int  # its place in the library
    title: str
    questions: list[Question]

    @classmethod
    def about(cls, place: int, lesson: Lesson) -> Self:
        questions = [
            Question(
                intro=plain(step.intro or lesson.intro),
                text=step.question,
                options=list(step.options),
                answer=step.answer,
            )
            for step in lesson.steps
        ]
        return cls(lesson=place, title=lesson.title, questions=questions)

    @property
    def question(self) -> Question:
        return self.questions[self.round - 1]

    def checked(self, value: Json) -> Json:
        if not is_whole(value.get("option"), 1, len(self.question.options)):
            raise InputError("Choose one of the options.")
        return {"option": value["option"]}

    def moves(self) -> dict[str, str]:
        has_more = self.round < len(self.questions)
        return {
            "open": {"tally": "Show the tally"}
            | ({"next": "Skip this question"} if has_more else {}),
            "tally": {"trading": "Let the market trade"},
            "trading": {"debrief": "Show the answer"},
            "debrief": {"next": "Next question"} if has_more else {},
        }[self.phase]

    def move(self, name: str, players: Players) -> None:
        if name == "tally":
            self.question.votes = self._votes(players)
        if name == "next":
            self.round += 1
        self.phase = "open" if name == "next" else name

    def job(self) -> Job | None:
        if self.question.explanation is not None:
            return None
        return partial(worker.explain, self.lesson, self.round - 1, self.question.text)

    def settle(self, result: tuple[int, str]) -> None:
        step, explanation = result
        self.questions[step].explanation = explanation

    def screen(self, players: Players) -> Json:
        question = self.question
        view: Json = {
            "lesson": self.lesson,
            "title": self.title,
            "intro": question.intro,
            "questions": len(self.questions),
            "question": question.text,
            "options": question.options,
        }
        if question.votes is not None:
            votes = list(question.votes.values())
            view["tally"] = [votes.count(n + 1) for n in range(len(question.options))]
        if self.phase == "debrief":
            view |= {"right": question.answer, "explanation": question.explanation}
        return view

    def phone(self, player: int, players: Players) -> Json:
        return self.screen(players)

    def rows(self, everyone: Players) -> list[Json]:
        rows = []
        for number, question in enumerate(self.questions[: self.round], 1):
            cast = {who: answer.value["option"] for who, answer in self.answers(number).items()}
            for player, option in (cast | (question.votes or {})).items():
                rows.append(
                    {
                        "round": number,
                        "player": player,
                        "played_by": "robot" if everyone[player].simulated else "student",
                        "question": question.text,
                        "prediction": question.options[option - 1],
                        "correct": option == question.answer,
                    }
                )
        return rows

    def _votes(self, players: Players) -> dict[int, int]:
        """Nobody votes for an absent student, because the tally is the class's own opinion."""
        votes, question = {}, self.question
        for player in players.values():
            if player.simulated:
                choices = [*range(1, len(question.options) + 1), question.answer]
                votes[player.id] = self.dice(self.round, player.id).choice(choices)
            elif player.id in self.answers():
                votes[player.id] = self.answers()[player.id].value["option"]
        return votes
