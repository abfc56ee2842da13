; The Windows installer. bundle.py defines VERSION, BUNDLE, ICON, LICENCES and OUTPUT.
; A library lies in its user's profile, which neither section touches.

Unicode true
ManifestDPIAware true
SetCompressor /SOLID lzma
RequestExecutionLevel admin

!include MUI2.nsh

!define WINDOW "$INSTDIR\holterdesk-window.exe"
!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\Holterdesk"
!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"

Name "Holterdesk ${VERSION}"
OutFile "${OUTPUT}"
InstallDir "$PROGRAMFILES64\Holterdesk"

!define MUI_LICENSEPAGE_TEXT_TOP "Holterdesk includes software under these licences."
!define MUI_LICENSEPAGE_TEXT_BOTTOM " "
!define MUI_LICENSEPAGE_BUTTON "Next"
!insertmacro MUI_PAGE_LICENSE "${LICENCES}"
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName "Holterdesk"
VIAddVersionKey FileDescription "Holterdesk installer"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright ""

; Holterdesk is offered under "Open with", and takes no suffix away from another program.
!macro Offer SUFFIX
  WriteRegStr HKLM "Software\Classes\.${SUFFIX}\OpenWithProgids" "Holterdesk.File" ""
!macroend

!macro Withdraw SUFFIX
  DeleteRegValue HKLM "Software\Classes\.${SUFFIX}\OpenWithProgids" "Holterdesk.File"
!macroend

!macro EachSuffix ACTION
  !insertmacro ${ACTION} holter
  !insertmacro ${ACTION} hea
  !insertmacro ${ACTION} edf
  !insertmacro ${ACTION} bdf
  !insertmacro ${ACTION} ecg
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

Section
  SetRegView 64
  SetShellVarContext all
  RMDir /r "$INSTDIR\_internal" ; an older version's libraries must not mix with these
  SetOutPath "$INSTDIR"
  File /r "${BUNDLE}\*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$SMPROGRAMS\Holterdesk.lnk" "${WINDOW}"

  WriteRegStr HKLM "Software\Classes\Holterdesk.File" "" "ECG recording"
  WriteRegStr HKLM "Software\Classes\Holterdesk.File\DefaultIcon" "" "${WINDOW},0"
  WriteRegStr HKLM "Software\Classes\Holterdesk.File\shell\open\command" "" '"${WINDOW}" "%1"'
  !insertmacro EachSuffix Offer

  WriteRegStr HKLM "${UNINSTALL_KEY}" DisplayName "Holterdesk"
  WriteRegStr HKLM "${UNINSTALL_KEY}" DisplayVersion "${VERSION}"
  WriteRegStr HKLM "${UNINSTALL_KEY}" DisplayIcon "${WINDOW}"
  WriteRegStr HKLM "${UNINSTALL_KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegDWORD HKLM "${UNINSTALL_KEY}" NoModify 1
  WriteRegDWORD HKLM "${UNINSTALL_KEY}" NoRepair 1
SectionEnd

Section Uninstall
  SetRegView 64
  SetShellVarContext all
  RMDir /r "$INSTDIR\_internal"
  Delete "$INSTDIR\holterdesk.exe"
  Delete "${WINDOW}"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\Holterdesk.lnk"
  DeleteRegKey HKLM "Software\Classes\Holterdesk.File"
  DeleteRegKey HKLM "${UNINSTALL_KEY}"
  !insertmacro EachSuffix Withdraw
SectionEnd
