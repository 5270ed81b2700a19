#define THREE 3
program driver
    use some_solver, only: minimise
    implicit none
    double precision :: a, x(2)
    interface
        subroutine other(f, x, n)
        end subroutine
    end interface
    a = THREE
    call minimise(x, cost, slopes)
contains
    subroutine cost(f, x, n)
        integer :: n, i
        double precision :: f, x(n)
        f = sum(exp(x) - a * [(i, i = 1, n)] * x)
    end subroutine

    subroutine slopes(g, x, n)
        integer :: n, i
        double precision, dimension(n) :: g, x
        g = exp(x) - a * [(i, i = 1, n)]
    end subroutine
end
