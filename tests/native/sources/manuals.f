C     Steepest descent with the argument lists of the two manuals.
C     The first reads the parameter file as far as MAXIT_FAC, its 14th line.
      SUBROUTINE CG_DESCENT (TOL, X, N, VALUE, GRAD, STATUS, GNORM, F,
     &    ITER, NFUNC, NGRAD, D, G, XTEMP, GTEMP)
      DOUBLE PRECISION TOL, X(N), GNORM, F, D(N), G(N), XTEMP(N),
     &    GTEMP(N), FACTOR
      INTEGER STATUS
      EXTERNAL VALUE, GRAD
      OPEN (10, FILE='cg_descent_f.parm', STATUS='OLD')
      DO 10 I = 1, 14
   10 READ (10, *) FACTOR
      CLOSE (10)
      DO 20 ITER = 0, INT(FACTOR*N)
          IF (ITER .GT. 0) X = X - G/2
          CALL VALUE (F, X, N)
          CALL GRAD (G, X, N)
          NFUNC = ITER + 1
          NGRAD = NFUNC
          GNORM = MAXVAL(ABS(G))
          STATUS = 0
          IF (GNORM .LE. TOL) RETURN
   20 CONTINUE
      ITER = ITER - 1
      STATUS = 2
      END

      SUBROUTINE E04DGF (N, OBJFUN, ITER, OBJF, OBJGRD, X, IWORK, WORK,
     &    IUSER, RUSER, IFAIL)
      DOUBLE PRECISION OBJF, OBJGRD(N), X(N), WORK(13*N), RUSER(*)
      INTEGER IWORK(N+1), IUSER(*)
      EXTERNAL OBJFUN
      IWORK = 1
      WORK = 1
      CALL OBJFUN (2, N, X, OBJF, OBJGRD, 1, IUSER, RUSER)
      X = X - OBJGRD/2
      CALL OBJFUN (0, N, X, OBJF, OBJGRD, 0, IUSER, RUSER)
      ITER = 1
      IFAIL = 3
      END
