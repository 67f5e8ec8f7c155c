"""Refusals for input past the stated limits."""

from epq_desktop.base.errors import InputError, refusal
from epq_desktop.files.file_format import MOST_CELLS
from epq_desktop.inputs.fields import MOST_PRODUCTS

MOST_LINES = MOST_PRODUCTS + 1000  # with room for titles and totals


def too_many_products(place: str) -> InputError:
    cause = f"There are more than {MOST_PRODUCTS:,} products."
    return refusal(place, cause, "Split the table, for example by machine.")


def too_many_cells(place: str) -> InputError:
    cause = f"The table has more than {MOST_CELLS:,} cells."
    return refusal(place, cause, "Remove the columns that planning does not need.")


def too_large(place: str, what: str, most: int) -> InputError:
    cause = f"{what} is over the limit of {most // 2**20} MiB."
    return refusal(place, cause, "Copy the product table into a new workbook, and open that.")
