! L-BFGS-B 3.0 of Zhu, Byrd, Lu, Nocedal and Morales, which asks for f and g by returning to its caller.
!
! cgbench: libs = lbfgsb
! cgbench: stopping_rule = rule7
! cgbench: takes_bounds = true
integer function solve(run, x) result(status)
    use cgbench
    implicit none
    type(cgbench_run), intent(in) :: run
    double precision, intent(inout) :: x(run%n)

    external :: setulb
    integer, parameter :: silent = -1
    double precision, allocatable :: lower(:), upper(:), g(:), wa(:)
    integer, allocatable :: nbd(:), iwa(:)
    double precision :: f, factr, maxiter, dsave(29)
    integer :: n, m, iterations, isave(44)
    logical :: lsave(4)
    character(60) :: task, csave

    n = run%n
    m = nint(cgbench_option(run, "m", 10d0))
    maxiter = cgbench_option(run, "maxiter", 15000d0)
    factr = cgbench_option(run, "factr", 0d0)  ! With 0, a small decrease in f does not end the run.
    allocate (lower(n), upper(n), g(n), nbd(n), iwa(3 * n), wa(2 * m * n + 5 * n + 11 * m * m + 8 * m))

    ! NBD is 0 for no bound, 1 for a lower one, 2 for both and 3 for an upper one.
    nbd = 0
    if (cgbench_bounds(run, lower, upper)) then
        where (lower >= -huge(f)) nbd = 1
        where (upper <= huge(f)) nbd = 3 - nbd
    end if

    status = 1
    iterations = 0
    task = "START"
    do
        call setulb(n, m, x, lower, upper, nbd, f, g, factr, run%tol, wa, iwa, task, silent, csave, lsave, isave, dsave)
        if (task(1:2) == "FG") then
            if (cgbench_evaluate(run, x, f, g) /= 0) return
        else if (task(1:5) == "NEW_X") then
            iterations = iterations + 1
            if (cgbench_iterate(run, x, f, g) /= 0) exit
            if (iterations >= maxiter) then
                call cgbench_claim_outcome(run, "iteration_limit", "")
                exit
            end if
        else
            ! It also says CONVERGENCE where f has merely ceased to fall, which is not what tol asks for.
            if (index(task, "PROJECTED_GRADIENT") > 0) status = 0
            call cgbench_claim_outcome(run, outcome_of(task), task)
            exit
        end if
    end do
    call cgbench_claim(run, "f", f)
    call cgbench_claim(run, "iterations", dble(iterations))
    call cgbench_claim_gradient(run, g)

contains

    character(20) function outcome_of(task)
        character(*), intent(in) :: task
        outcome_of = ""
        if (index(task, "REL_REDUCTION") > 0) outcome_of = "small_change"
        if (index(task, "ABNORMAL") > 0) outcome_of = "line_search_failed"
        if (index(task, "ERROR") > 0) outcome_of = "invalid_input"
    end function
end function
