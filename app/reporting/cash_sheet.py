"""The cash flow as a sheet with live formulas, for a finance department to work on."""

from typing import Any

from haulwatt.business.cash_flow import PRICED, CashFlow, CashYear

FIRST_ROW = 11  # of the years; the figures to change stand above
MONEY, SHARE = "#,##0", "0.0%"
COLUMNS = "ABCDEFGHIJ"


def fill_cash_sheet(sheet: Any, cash: CashFlow) -> None:
    from openpyxl.cell import WriteOnlyCell

    def cell(value: str | float, style: str = MONEY) -> Any:
        styled = WriteOnlyCell(sheet, value)
        styled.number_format = style
        return styled

    for letter in COLUMNS:
        sheet.column_dimensions[letter].width = 30 if letter == "A" else 15
    last = FIRST_ROW + len(cash.purchases) - 1
    sheet.append([f"Saving on all diesel ({cash.money})", "in year 1", "change a year"])
    for name, saving in cash.running.items():  # rows 2 to 5
        sheet.append([name, cell(saving), cell(0.0, SHARE) if name in PRICED else None])
    sheet.append(["interest", cell(cash.interest, SHARE)])
    sheet.append(["net present value", cell(f"=SUM(I{FIRST_ROW}:I{last})")])
    sheet.append(["years with a negative sum", cell(f'=COUNTIF(J{FIRST_ROW}:J{last},"<0")')])
    sheet.append([])
    sheet.append(CashYear._fields)
    for year, (paid, back) in enumerate(zip(cash.purchases, cash.resale, strict=True)):
        row = FIRST_ROW + year
        running = [f"=$B${k}*(1+$C${k})^(A{row}-1)" if year else 0.0 for k in (2, 3, 4, 5)]
        sums = [f"=SUM(B{row}:G{row})", f"=H{row}/(1+$B$6)^A{row}", f"=SUM(I${FIRST_ROW}:I{row})"]
        sheet.append([year, *map(cell, [paid, back, *running, *sums])])
