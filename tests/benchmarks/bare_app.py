"""The yardstick of bench_ui: a Textual app that only appends each typed line to a table."""

from textual.app import App
from textual.widgets import DataTable, Input


class Bare(App):
    AUTO_FOCUS = "Input"
    CSS = "DataTable { height: 1fr; }"

    def compose(self):
        yield DataTable()
        yield Input()

    def on_mount(self):
        self.query_one(DataTable).add_columns("Station", "Reading")

    def on_input_submitted(self, event):
        station, value = event.value.split()
        table = self.query_one(DataTable)
        table.add_row(station, f"{float(value.replace(',', '.')):.3f}")
        table.move_cursor(row=table.row_count)
        event.input.clear()


if __name__ == "__main__":
    Bare().run()
