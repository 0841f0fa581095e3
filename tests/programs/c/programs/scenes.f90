! The Fortran test program. Each scene plays against the script of its name in ../peers.
module scenes
  use, intrinsic :: iso_fortran_env
  use titin
  implicit none
  type(titin_instance) :: me
  integer :: stat, calls = 100
  character(200) :: errmsg
contains
  subroutine expect(fact, what)
    logical, intent(in) :: fact
    character(*), intent(in) :: what
    if (fact) return
    call me%fail('expected ' // what)
    error stop
  end subroutine

  subroutine refused(status, words)
    integer, intent(in) :: status
    character(*), intent(in) :: words
    call expect(stat == status .and. index(errmsg, words) > 0, words // ', not ' // errmsg)
  end subroutine

  elemental logical function same(a, b)
    real(real64), intent(in) :: a, b
    same = transfer(a, 0_int64) == transfer(b, 0_int64)
  end function

  subroutine echo()
    real(real64) :: x, t, next, wide(4, 3)
    integer(int64) :: n
    logical :: flag, ended
    character(:), allocatable :: text
    integer(int8), allocatable :: bytes(:)
    real(real64), allocatable :: none(:)
    real(real32), allocatable :: f32(:, :, :)
    integer(int64), allocatable :: i64(:, :, :, :, :, :, :)
    integer(int32), allocatable :: i32(:, :)
    integer :: i, j, k, l, m, o, p
    call me%receive('x', x, t, next=next)
    call expect(all(same([t, next, me%time()], [2.5d0, 4d0, 2.5d0])), 'both timestamps')
    call me%send('x   ', 2 * x, t + 1)
    t = t + 1
    call me%receive('n', n)
    call me%send('n', 2 * n, t)
    call me%receive('flag', flag)
    call me%send('flag', .not. flag, t)
    call me%receive('text', text)
    call me%send('text', text // text, t)
    call me%receive('bytes', bytes)
    call me%send('bytes', [bytes, bytes], t)
    call me%receive('none', none)
    call me%send('none', none, t)
    ! A section with gaps.
    call me%receive_into('f64', wide(::2, :))
    forall (i = 1:2, j = 1:3) wide(2 * i - 1, j) = wide(2 * i - 1, j) + 100 * i + j
    call me%send('f64', wide(::2, :), t)
    call me%receive('f32', f32)
    forall (i = 1:2, j = 1:3, k = 1:4) f32(i, j, k) = f32(i, j, k) + real(spelt([i, j, k]))
    call me%send('f32', f32, t)
    call me%receive('i64', i64)
    do concurrent (i = 1:2, j = 1:1, k = 1:3, l = 1:2, m = 1:1, o = 1:2, p = 1:3)
      i64(i, j, k, l, m, o, p) = i64(i, j, k, l, m, o, p) + spelt([i, j, k, l, m, o, p])
    end do
    call me%send('i64', i64, t)
    allocate (i32(70, 40))
    call me%receive('i32', i32)
    forall (i = 1:40, j = 1:70) i32(i, j) = i32(i, j) + 100 * i + j
    call me%send('i32', i32, t)
    call me%receive('x', x, ended=ended, stat=stat)
    call expect(ended .and. stat == 0, 'the end')
    call me%receive('x', x, stat=stat, errmsg=errmsg)
    call refused(titin_ended, 'has ended')
  end subroutine

  pure integer(int64) function spelt(indices)
    integer, intent(in) :: indices(:)
    integer :: axis
    spelt = sum([(indices(axis) * 100_int64**(size(indices) - axis), axis = 1, size(indices))])
  end function

  subroutine refusals()
    type(titin_message) :: message
    real(real64) :: x, turned(3, 2)
    real(real64), allocatable :: flat(:), a(:, :)
    character(:), allocatable :: text
    integer :: small
    real :: last
    logical :: ended
    call me%probe('in', message)
    call expect(message%type == titin_list .and. all(message%shape == [2]) .and. message%next < message%t, 'a list')
    call me%receive('in', x, stat=stat, errmsg=errmsg)
    call refused(titin_wrong_type, 'the message on `in` is a list of 2, not f64')
    call me%receive('in', flat, stat=stat, errmsg=errmsg)
    call refused(titin_wrong_type, 'has the shape [2, 3], but the array has the rank 1')
    call me%receive_into('in', turned, stat=stat, errmsg=errmsg)
    call refused(titin_wrong_type, 'has the shape [2, 3], not [3, 2]')
    allocate (a(0:1, 0:2))
    call me%receive('in', a)
    call expect(same(a(1, 0), 4d0) .and. same(a(0, 1), 2d0), 'bounds to be kept')
    call me%receive('in', text)
    call expect(text == 'four', 'four')
    call me%receive('in', small, stat=stat, errmsg=errmsg)
    call refused(titin_wrong_type, 'which i32 cannot hold')
    call me%receive('in', last)
    call me%result('last', last)
    call me%probe('in', message, ended=ended)
    call expect(ended, 'the end')
    call me%send('nubmer', 1, 0d0, stat=stat, errmsg=errmsg)
    call refused(titin_error, '`number`')
    call me%connect(stat=stat, errmsg=errmsg)
    call refused(titin_error, 'connected already')
  end subroutine

  subroutine slots()
    integer :: k, y(3)
    call expect(all([me%input_slots('y'), me%output_slots('x')] == 3), 'three slots')
    do k = 1, 3
      call me%send('x', 10 * k, 0d0, slot=k)
    end do
    call me%send('x', 1, 0d0)
    call me%receive('y', y(1), slot=0, stat=stat, errmsg=errmsg)
    call refused(titin_error, 'slot')
    do k = 1, 3
      call me%receive('y', y(k), slot=k)
    end do
    call me%result('sum', sum(y * [1, 2, 3]))
  end subroutine

  logical function keep_waiting()
    calls = calls + 1
    keep_waiting = calls /= 2
  end function

  subroutine impatience()
    real(real64) :: x
    logical :: ready, ended
    integer :: sent
    call me%connect(keep_waiting=keep_waiting)
    call me%receive('late', x, ready=ready, ended=ended)
    call expect(.not. (ready .or. ended), 'nothing yet')
    calls = 0
    call me%receive('late', x, stat=stat)
    call expect(stat == titin_stopped .and. calls == 2, 'the wait to be given up')
    do sent = 0, 999
      call me%send('flood', spread(0d0, 1, 4096), 0d0, ready=ready)
      if (.not. ready) exit
    end do
    call expect(.not. ready, 'a full conduit')
    call me%send('go', sent, 0d0)
    do while (.not. ready)
      call me%receive('late', x, ready=ready)
    end do
    call me%result('late', x)
  end subroutine

  subroutine declared()
    type(titin_port), allocatable :: ports(:)
    real(real64) :: total, depth, t, next
    call me%connect(inputs=[titin_port('depth', titin_f64, 'm', titin_init), titin_port('loop', titin_f64), &
                            titin_port('spare', optional=.true., slotted=.true.)], &
                    outputs=[titin_port('loop', titin_f64)])
    allocate (ports, source=[me%inputs(), me%outputs()])
    call expect(all(ports%name == ['depth', 'loop ', 'spare', 'loop ']) .and. ports(1)%unit == 'm', 'the ports')
    call expect(ports(1)%used_by == titin_init .and. ports(3)%optional .and. ports(3)%slotted, 'their options')
    total = 0
    do while (me%next_pass())
      t = me%time()
      call me%receive('depth', depth)
      call me%send('loop', depth, t, next=t + 0.5d0)
      call me%receive('loop', depth, next=next)
      total = total + depth * next
    end do
    call me%result('sum', total)
  end subroutine

  subroutine values()
    type(titin_value) :: in, copy, out, list, keys
    real(real64), allocatable :: grid(:, :), sides(:)
    integer, allocatable :: deep(:, :, :, :, :)
    character(:), allocatable :: name
    real(real64) :: side
    logical :: flag
    integer :: k
    call me%receive('in', in)
    call expect(all([in%type() == titin_map, in%size() == 4, in%has('grid'), .not. in%has('mesh')]), 'a map')
    call in%get(grid, 'gird', stat=stat, errmsg=errmsg)
    call refused(titin_error, 'did you mean `grid`')
    call in%get(side, 'sides', 3, stat=stat, errmsg=errmsg)
    call refused(titin_error, 'no item')
    call in%get(grid, 'grid')
    call in%get(sides, 'sides')
    call in%get(side, 'sides', 2)
    call in%get(name, 'name')
    call in%keys(keys)
    call list%append(side)
    call list%append(7)
    call list%append(.true.)
    call list%append(name)
    call list%get(flag, index=3)
    call out%set(list, 'list')
    call out%set(keys, 'keys')
    call out%set(sides, 'sides')
    call out%set(transpose(grid), 'columns')
    call me%send('out', out, 0d0)

    copy = in
    call expect(copy == in, 'an equal copy')
    call list%reset()
    call copy%set(list, 'name')
    call expect(flag .neqv. copy == in, 'the copy alone to change')
    call copy%set(reshape([(k, k = 1, 48)], [2, 3, 1, 4, 2]))
    call copy%get(deep)
    call expect(all(copy%shape() == [2, 3, 1, 4, 2]), 'five dimensions')
    call expect(deep(2, 1, 1, 3, 2) == 38, 'their elements')
    call copy%reset(titin_map)
    call copy%append(1, stat=stat, errmsg=errmsg)
    call refused(titin_wrong_type, 'not a list')
  end subroutine

  subroutine expect_mesh(path)
    character(*), intent(in) :: path
    character(5) :: word
    integer :: unit
    open (newunit=unit, file=path, action='read')
    read (unit, *) word
    close (unit)
    call expect(word == 'nodes', 'the mesh')
  end subroutine

  subroutine settings()
    type(titin_value) :: nested
    real(real64) :: seconds, hours, dt, duration
    real(real64), allocatable :: depths(:)
    character(:), allocatable :: title, mesh
    integer :: cells, steps
    logical :: verbose
    call me%setting('wait', seconds)
    call me%setting('wait', hours, unit='h')
    call me%time_scale(dt, duration, steps)
    call expect(all(same([seconds, hours, dt, duration], [1800d0, 0.5d0, 0.1d0, 0.3d0])) .and. steps == 3, 'times')
    call me%setting('wiat', hours, stat=stat, errmsg=errmsg)
    call refused(titin_error, '`wait`')
    call me%setting('cells', cells)
    call me%setting('verbose', verbose)
    call me%setting('title', title)
    call expect(cells == 12 .and. verbose .and. title == 'né', 'plain settings')
    call expect(all([me%has_setting('T'), .not. me%has_setting('t')]), 'T alone')
    call expect(me%setting_name(1) // me%setting_name(10) == 'T', 'nine names')
    call me%setting('depths', depths, unit='m')
    call me%setting('nested', nested)
    call me%result('depths', depths)
    call me%result('nested', nested)
    call me%setting_path('mesh', mesh)
    call expect_mesh(mesh)
    call expect_mesh(me%input_file('mesh.txt'))
    call expect_mesh(me%input_folder() // '/mesh.txt')
    call me%result('folder', me%output_folder())
    call me%result('name', me%name())
    call me%result('index', me%index())
    call expect(all([me%rank(), me%threads()] == [0, 1]), 'one rank and one thread')
  end subroutine

  subroutine record()
    use, intrinsic :: iso_c_binding, only: c_associated
    real(real64) :: state(3) = [1, 2, 4]
    type(titin_value) :: saved
    type(titin_stream) :: stream
    logical :: restored(2)
    call me%restore(state, restored(1))
    call me%restore(saved, restored(2))
    call expect(.not. any([restored, me%checkpoint_due()]), 'no checkpoint')
    call expect(c_associated(me%c_handle()), 'a handle')
    call me%offer(state)
    call me%offer(saved)
    stream = me%substream(5_int64)
    call me%result('uniform', me%random())
    call me%result('integer', me%random_integer(1000000))
    call me%result('sub_uniform', stream%random())
    call me%result('sub_integer', stream%random_integer(1000000))
    call me%plot('growth', 'line', state, state, x_label='generation')
    call me%plot('warmth', 'heat_map', state, state(:1), reshape(state, [1, 3]), y_label='depth')
    call me%statistic('load', 0.5)
    call me%statistic('sizes', state)
    call me%log('a line for the log')
    call me%warn('the mesh is coarse')
  end subroutine
end module
