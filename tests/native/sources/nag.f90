! A driver in the manner of NAG's, which passes data through IUSER and RUSER.
Module Model
  Use nag_library, Only: nag_wp
  Implicit None
  Private
  Public :: ObjFun
  Type :: Unused
  Contains
    Procedure, Nopass :: ObjFun
  End Type
Contains
  Subroutine ObjFun(mode, n, x, objf, objgrd, nstate, iuser, ruser)
    Integer, Intent (Inout) :: mode, iuser(*)
    Integer, Intent (In) :: n, nstate
    Real (Kind=nag_wp), Intent (In) :: x(n)
    Real (Kind=nag_wp), Intent (Out) :: objf, objgrd(n)
    Real (Kind=nag_wp), Intent (Inout) :: ruser(*)
    Real (Kind=nag_wp), Allocatable, Save :: weights(:)
    Integer :: i
    If (nstate == 1) Allocate (weights(n), source=[(ruser(2) * i, i = 1, n)])
    If (x(1) > 100) mode = -7
    objf = sum(exp(x) - iuser(1) * weights * x)
    If (mode == 2) objgrd = exp(x) - iuser(1) * weights
  End Subroutine
End Module

Program Driver
  Use nag_library, Only: e04dgf, e04dkf, nag_wp
  Use Model, Only: ObjFun
  Implicit None
  Real (Kind=nag_wp) :: objf, g(2), x(2), work(26), data(2)
  Integer :: iter, ifail, iwork(3), counts(1)
  Call e04dkf('Verify Level = 1'); counts = 2
  data = [0.0_nag_wp, & ! The first is not used.
    & 1.5_nag_wp]
  If (counts(1) > 0) Call e04dgf(2, ObjFun, iter, objf, g, x, iwork, work, counts, data, ifail)
End Program
