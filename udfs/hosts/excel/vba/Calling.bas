' What a call asks of Excel before it goes to Python, where each question would cross processes.
Option Explicit
Option Private Module

' Old workbooks gather thousands of dead names, and then it is quicker to ask for the few in use.
Private Const MOST_NAMES As Long = 500

' The Function Wizard calls a function at each keystroke, and greys out the commands meanwhile.
Public Function XlsheetInWizard() As Boolean
    On Error Resume Next
    XlsheetInWizard = Not Application.CommandBars("Standard").Controls(1).Enabled
End Function

' The arguments, with each reference described as functions.py expects it.
Public Function XlsheetPassed(ByVal arguments As Variant, ByVal follows As Boolean) As Variant
    Dim passed() As Variant, i As Long
    ReDim passed(0 To UBound(arguments))
    For i = 0 To UBound(arguments)
        If TypeName(arguments(i)) = "Range" Then
            passed(i) = Described(arguments(i), follows And i = 0)
        Else
            passed(i) = arguments(i)
        End If
    Next i
    XlsheetPassed = passed
End Function

Private Function Described(ByVal cells As Range, ByVal follows As Boolean) As Variant
    Dim book As Workbook, sheet As Worksheet, tabs As String, listed As Variant
    Set book = cells.Worksheet.Parent
    ' No sheet has a slash in its name.
    For Each sheet In book.Worksheets
        tabs = tabs & "/" & sheet.Name
    Next sheet
    If follows Then listed = NamesFor(cells)
    Described = Array(cells.Worksheet, cells.Worksheet.Name, cells.Address, book.Name, Mid$(tabs, 2), listed)
End Function

' Each name and its formula, with a control character before both. Empty where they are not listed.
Private Function NamesFor(ByVal cells As Range) As Variant
    Dim book As Workbook, defined As Name, listed As String
    On Error GoTo unlisted
    Set book = cells.Worksheet.Parent
    If VarType(cells.Cells(1, 1).Value2) = vbString Or book.Names.Count > MOST_NAMES Then Exit Function
    For Each defined In book.Names
        listed = listed & Chr$(1) & defined.Name & Chr$(1) & defined.RefersTo
    Next defined
    NamesFor = listed
unlisted:
End Function
