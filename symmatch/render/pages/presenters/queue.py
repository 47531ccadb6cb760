"""The words for an order-independent loss queue."""

from symmatch.models.queue import OrderIndependentQueue
from symmatch.render.pages.blocks import Note
from symmatch.render.pages.presenters.base import Presenter
from symmatch.render.pages.sentences import counted, say


class QueuePresenter(Presenter[OrderIndependentQueue]):
    """Two functions of the user's say who may join, and how fast the queue empties."""

    noun = "Order-independent queue"
    title = "An order-independent queue"
    empty_event = "the queue is empty"

    def rules(self, picture: str) -> Note:
        return say(
            "Jobs of $classes arrive in independent Poisson processes. One joins the end of the "
            "queue if the state that results is feasible, and is lost otherwise. The total rate at "
            "which jobs leave depends on the jobs present but not on their order, and each job "
            "leaves at the rate that it adds to that of the jobs before it.",
            classes=counted(len(self.model.classes), "class", "classes"),
        )
