"""Find the function that drew each of a notebook's figures."""

import ast
from collections.abc import Iterator

SHOWING = {"chapter.show", "chapter.figure", "chapter.explorer_numbers"}


def drawing_functions(notebook) -> Iterator:
    """For each figure and slider that the chapter shows, in order, the function that made it."""
    code = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    modules, values = {}, {}
    for statement in ast.parse("\n".join("".join(cell["source"]) for cell in code)).body:
        if isinstance(statement, ast.Import | ast.ImportFrom):
            if "pinchlib" in ast.unparse(statement):
                exec(ast.unparse(statement), modules)
        elif isinstance(statement, ast.Assign):
            values[ast.unparse(statement.targets[0])] = statement.value
        for call in ast.walk(statement):
            if isinstance(call, ast.Call) and ast.unparse(call.func) in SHOWING:
                made = values.get(ast.unparse(call.args[0]), call.args[0])
                yield getattr(modules[made.func.value.id], made.func.attr)
