C     An old driver. It has no PROGRAM statement, and sets A in COMMON.
      DOUBLE PRECISION X (100), W (100, 4), GNORM, F, A                 DRV00010
      COMMON /SCALE/ A
      EXTERNAL MYVALUE, MYGRAD
      WRITE (6, *) 'Don''t print this! It is the driver''s title,
     & on two lines'
      A = 3.D0
      N = 100
      DO 10 I = 1, N
   10 X (I) = 1.D0
   20 CALL CG_DESCENT (1.D-8, X, N, MYVALUE, MYGRAD, ISTAT, GNORM, F,
*     A comment between two lines of one statement.
     1    ITER, NFUNC, NGRAD, W (1, 1), W (1, 2), W (1, 3), W (1, 4))
      A = 0.D0
      CALL REPORT (F)
      STOP
      END

      SUBROUTINE MY VALUE (F, X, N)
      DOUBLE PRECISION X (1), F, A
      COMMON /SCALE/ A
      F = 0.D0
      DO I = 1, N
	F = F + DEXP (X (I)) - A*I*X (I)
      ENDDO
      END

      subroutine mygrad (g, x, n)
      implicit real*8 (a-h, o-z)
      dimension g (1), x (1)
      common /scale/ a
      do i = 1, n
          g (i) = dexp (x (i)) - a*i
      enddo
      end
