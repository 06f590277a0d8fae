"""The import rules that `lint-imports` has no contract of its own for."""

from graphlib import CycleError, TopologicalSorter

from importlinter import Contract, ContractCheck, output


def _imports(graph):
    ours = {name for name in graph.modules if name.startswith("minvo_cad")}
    return {name: graph.find_modules_directly_imported_by(name) & ours for name in ours}


class _Listed(Contract):
    def check(self, graph, verbose):
        faults = sorted(self.faults(_imports(graph)))
        return ContractCheck(kept=not faults, metadata={"faults": faults})

    def render_broken_contract(self, check):
        for fault in check.metadata["faults"]:
            output.print_error(fault)


class Private(_Listed):
    def faults(self, imports):
        for importer, modules in imports.items():
            for module in modules:
                package = module.rpartition("._")[0]
                if module == "minvo_cad" or not f"{importer}.".startswith(
                    package and f"{package}."
                ):
                    yield f"{importer} imports {module}"


class NoCircles(_Listed):
    def faults(self, imports):
        try:
            TopologicalSorter(imports).prepare()
        except CycleError as error:
            yield " <- ".join(error.args[1])
