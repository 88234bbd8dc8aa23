' Starts Python, passes it each call, and turns its failures into real errors.
' xlwings' own VBA is left out: it lets the active workbook choose the interpreter and the
' import path. Only its DLL is used.
Option Explicit
Option Private Module

' A cell can call a public Declare, and would then choose the command. These must stay private.
#If Win64 Then
Private Const DLL_NAME As String = "{{dll64}}"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "{{dll64}}" (ByRef server As Variant, ByVal commandLine As String, ByVal mode As Long) As Long
#Else
Private Const DLL_NAME As String = "{{dll32}}"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "{{dll32}}" (ByRef server As Variant, ByVal commandLine As String, ByVal mode As Long) As Long
#End If
Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal path As LongPtr) As LongPtr
Private Declare PtrSafe Function GetCurrentDirectoryW Lib "kernel32" (ByVal capacity As Long, ByVal buffer As LongPtr) As Long
Private Declare PtrSafe Function SetCurrentDirectoryW Lib "kernel32" (ByVal path As LongPtr) As Long

Private Const START_IF_NEEDED As Long = 1
Private Const PATH_CAPACITY As Long = 1024
Private Const RETRY_SECONDS As Long = 20
Private Const FAILURE As Long = 1000
Private Const CURE As String = " Run ""xlsheet doctor"" in a terminal, and then press Ctrl+Alt+F9."

Private dllLoaded As Boolean
Private startFailure As String
Private failedAt As Date

' With explains, a failure to reach Python gives its reason in place of #VALUE!.
' With follows, the first argument may be a cell whose formulas Python will read.
Public Function XlsheetCall(ByVal functionName As String, ByVal arguments As Variant, ByVal explains As Boolean, ByVal follows As Boolean) As Variant
    On Error GoTo failed
    If XlsheetInWizard() Then
        ' Not a number or a text, either of which a formula could take for a result.
        XlsheetCall = CVErr(xlErrNA)
        Exit Function
    End If
    ' No workbook is passed: xlwings would load Python code from its sheets.
    XlsheetCall = WithRealErrors(PythonServer().CallUDF("{{module}}", functionName, XlsheetPassed(arguments, follows)))
    Exit Function
failed:
    If explains Then
        ' The DLL reverses a traceback, so that its cause comes first.
        XlsheetCall = "Excel could not run xlsheet's Python: " & Left$(Err.Description, 900) & CURE
    Else
        XlsheetCall = CVErr(xlErrValue)
    End If
End Function

' A Sub, which no cell can call.
Public Sub XlsheetCommand(ByVal click As Variant)
    Dim server As Object
    Set server = PythonServer()
    server.CallUDF "{{desk_module}}", "command", Array(click)
End Sub

Private Function PythonServer() As Object
    ' Without the pause, each of a thousand cells would wait for a failed start of its own.
    If startFailure <> "" Then
        If Abs(DateDiff("s", failedAt, Now)) < RETRY_SECONDS Then Err.Raise FAILURE, , startFailure
    End If
    Dim server As Variant
    startFailure = Connect(server)
    If startFailure <> "" Then
        failedAt = Now
        Err.Raise FAILURE, , startFailure
    End If
    Set PythonServer = server
End Function

' Returns the reason for a failure, or else "".
' The DLL takes its command in the ANSI code page, which cannot spell every path. So Python is
' started from its own folder, which also keeps it away from the workbook's.
Private Function Connect(ByRef server As Variant) As String
    Dim dllPath As String, folder As String, excelsFolder As String
    dllPath = DllFolder() & "\" & DLL_NAME
    folder = PythonFolder()
    If Not dllLoaded Then dllLoaded = (LoadLibraryW(StrPtr(dllPath)) <> 0)
    If Not dllLoaded Then
        Connect = dllPath & " cannot be loaded; after an upgrade, run ""xlsheet install excel""."
        Exit Function
    End If
    excelsFolder = String$(PATH_CAPACITY, vbNullChar)
    GetCurrentDirectoryW PATH_CAPACITY, StrPtr(excelsFolder)
    If SetCurrentDirectoryW(StrPtr(folder)) = 0 Then
        Connect = "the folder " & folder & " is gone."
        Exit Function
    End If
    On Error GoTo failed
    If XLPyDLLActivateAuto(server, PythonCommand(), START_IF_NEEDED) <> 0 Then Connect = server & "."
    SetCurrentDirectoryW StrPtr(excelsFolder)
    Exit Function
failed:
    Connect = Err.Description & "."
    SetCurrentDirectoryW StrPtr(excelsFolder)
End Function

' xlwings gives one value bare, one row in one dimension, and a table in two.
Private Function WithRealErrors(ByVal result As Variant) As Variant
    Dim i As Long, j As Long
    If Not IsArray(result) Then
        result = Restored(result)
    ElseIf IsTable(result) Then
        For i = LBound(result, 1) To UBound(result, 1)
            For j = LBound(result, 2) To UBound(result, 2)
                result(i, j) = Restored(result(i, j))
            Next j
        Next i
    Else
        For i = LBound(result) To UBound(result)
            result(i) = Restored(result(i))
        Next i
    End If
    WithRealErrors = result
End Function

Private Function IsTable(ByRef result As Variant) As Boolean
    On Error Resume Next
    IsTable = (UBound(result, 2) >= LBound(result, 2))
End Function

Private Function Restored(ByVal item As Variant) As Variant
    Restored = item
    If VarType(item) <> vbString Then Exit Function
    Select Case item
        Case "#NUM!"
            Restored = CVErr(xlErrNum)
        Case "#VALUE!"
            Restored = CVErr(xlErrValue)
        Case "#N/A"
            Restored = CVErr(xlErrNA)
    End Select
End Function

' VBA source is ANSI too, so other characters are written as % and four hexadecimal digits.
Public Function XlsheetUnescape(ByVal escaped As String) As String
    Dim parts() As String, i As Long
    parts = Split(escaped, "%")
    For i = 1 To UBound(parts)
        parts(i) = ChrW(CLng("&H" & Left$(parts(i), 4))) & Mid$(parts(i), 5)
    Next i
    XlsheetUnescape = Join(parts, "")
End Function

Private Function PythonFolder() As String
    PythonFolder = {{python_folder}}
End Function

Private Function PythonCommand() As String
    PythonCommand = {{python_command}}
End Function

Private Function DllFolder() As String
    DllFolder = {{dll_folder}}
End Function
