from numpy import ndarray

def find_pivots(
    matrix: ndarray,
    rows: ndarray,
    pivots: ndarray,
    rank: int,
    seen: int,
    columns: int,
    p: int,
    m: int,
) -> tuple[int, int]: ...
def clear_columns(
    matrix: ndarray, block_rows: ndarray, pivots: ndarray, rows: ndarray, m: int
) -> None: ...
def back_substitute(
    matrix: ndarray, rows: ndarray, pivots: ndarray, variables: ndarray, values: ndarray, m: int
) -> None: ...
def evaluate_forms(
    offsets: ndarray, slots: ndarray, coefficients: ndarray, values: ndarray, out: ndarray, m: int
) -> None: ...
